"""Reading COCO data, whoever wrote it."""
