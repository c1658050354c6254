"""Medium access: when a node may send, and how it learns that a frame arrived."""
