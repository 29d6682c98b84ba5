"""Named, stamped, messy samples in and estimates out. Shared by the node and by replay."""
