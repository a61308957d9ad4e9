"""COCO experiments: from what the user asks for, to jobs, to COCO's files."""
