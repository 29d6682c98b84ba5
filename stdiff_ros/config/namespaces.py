"""A topic's full name, and the name that a node in a namespace knows it by."""

from __future__ import annotations

import posixpath

DEFAULT_NODE = "/stdiff"


def full_topic(topic: str, node: str) -> str:
    """As ROS resolves it for the node with this full name, if there is no remapping."""
    node = posixpath.join("/", node)
    return posixpath.join(posixpath.dirname(node), topic.replace("~", node))


def relative_topic(topic: str, node: str) -> str:
    """Without the node's namespace if it lies there, so that a file serves in any other too.

    At the root, /arm/state keeps its full name: the file may be meant for a node in /arm.
    """
    namespace = posixpath.dirname(posixpath.join("/", node)).rstrip("/")
    rest = topic.removeprefix(f"{namespace}/")
    return rest if namespace or "/" not in rest else topic
