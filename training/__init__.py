"""Scripts that remake the weights in engine/beats/weights from public databases."""
