"""COCO's archive: fetching its entries and packing a submission."""
