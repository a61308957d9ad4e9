"""Run experiments on COCO."""
