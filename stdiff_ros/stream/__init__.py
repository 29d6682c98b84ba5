"""Named, stamped samples in and estimates out. Shared by the node, replay and tune."""
