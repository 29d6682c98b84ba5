"""The node and its helpers: the only package that imports rclpy."""
