"""Run experiments on COCO."""

from coco_runner.api import run

__all__ = ["run"]
