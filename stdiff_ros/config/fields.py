"""Which numbers of a message type the paths in `input_field` name. A path is only looked up."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, NoReturn

from stdiff_ros.config.definitions import NUMBER_CODES, SEQUENCE, Definitions, Member
from stdiff_ros.errors import SettingsError

Path = tuple[str | int, ...]
"""Members' names and arrays' indices, from the top of a message down."""
EVERY = "*"
"""Stands for the index in an array whose length is not known yet."""
MOST_JOINTS = 1024

_YAW = "yaw"
_HEADER, _TIME = "std_msgs/msg/Header", "builtin_interfaces/msg/Time"
_STEP = re.compile(r"(\w+)(?:\[(\d{1,9})\])?", re.ASCII)
_FIELDS_TO_LIST = 60
_DEFAULTS = {
    "sensor_msgs/msg/Range": "range",
    "nav_msgs/msg/Odometry": "pose.pose.position",
    **{
        f"geometry_msgs/msg/{name}": paths
        for name, paths in {
            "Point": "x y z",
            "Point32": "x y z",
            "PointStamped": "point",
            "Vector3": "x y z",
            "Vector3Stamped": "vector",
            "Pose2D": "x y",
            "Pose": "position",
            "PoseStamped": "pose.position",
            "PoseWithCovariance": "pose.position",
            "PoseWithCovarianceStamped": "pose.pose.position",
            "Transform": "translation",
            "TransformStamped": "transform.translation",
        }.items()
    },
}
_OWN_LIMITS = {
    ("sensor_msgs/msg/Range", "range"): ("min_range", "max_range"),
    ("sensor_msgs/msg/LaserScan", "ranges"): ("range_min", "range_max"),
}
"""By REP 117, a distance outside the limits that its message states is no reading."""


class Number(NamedTuple):
    """One joint's place in a message."""

    path: Path
    kind: str
    is_yaw: bool = False
    """If so, it is computed from the quaternion at `path[:-1]`."""
    limits: tuple[Path, ...] = ()
    """Where the message states its least and its largest reading, if it does."""

    @property
    def name(self) -> str:
        return "_".join(map(str, self.path))


class Selection:
    """The numbers that the `paths` name in this type of `message`. With no paths, those of its
    default. Raises SettingsError."""

    def __init__(self, definitions: Definitions, message: str, paths: Sequence[str]) -> None:
        self.definitions, self.message = definitions, message
        self.paths = list(paths) or self._default()
        self._roots = [self._find(path) for path in self.paths]
        self.outline = list(islice(self.numbers(lambda _: None), MOST_JOINTS + 1))
        """The numbers, with one element for each array whose length is not known yet."""
        self.stamp = self._find_stamp()
        """The path of the time at which they were measured. Empty if the type has none."""
        names = [number.name for number in self.outline]
        if len(names) > MOST_JOINTS:
            self._refuse(f"input_field names more than {MOST_JOINTS} numbers of {message}")
        if twice := [name for name in names if names.count(name) > 1]:
            self._refuse(f"input_field names {twice[0]} twice")

    def numbers(self, length_of: Callable[[Path], int | None]) -> Iterator[Number]:
        """In a message whose arrays have these lengths."""
        for path, member in self._roots:
            yield from self._expand(path, member, length_of)

    def _expand(
        self, path: Path, member: Member, length_of: Callable[[Path], int | None]
    ) -> Iterator[Number]:
        kind = member.kind
        if member.length is not None:
            length = member.length or length_of(path)
            for index in (EVERY,) if length is None else range(length):
                yield from self._expand((*path, index), Member(kind), length_of)
        elif kind in NUMBER_CODES:
            yield Number(path, kind, limits=self._own_limits(path))
        elif self._is_quaternion(kind):
            yield Number((*path, _YAW), self.definitions[kind]["w"].kind, is_yaw=True)
        else:
            for name, inner in self._content(kind).items():
                yield from self._expand((*path, name), inner, length_of)

    def _content(self, kind: str) -> dict[str, Member]:
        """The members that a whole sub-message stands for: not those that only describe others."""
        return {
            name: each
            for name, each in self.definitions.get(kind, {}).items()
            if each.kind not in (_HEADER, _TIME, "std_msgs/msg/MultiArrayLayout")
            and not name.endswith("covariance")
            and (each.kind in NUMBER_CODES or self._content(each.kind))
        }

    def _is_quaternion(self, kind: str) -> bool:
        members = self.definitions.get(kind, {})
        alike = set(members.values()) in ({Member("float64")}, {Member("float32")})
        return alike and members.keys() == set("xyzw")

    def _find(self, text: str) -> tuple[Path, Member]:
        """A path that ends in a quaternion's yaw gives the quaternion, which stands for that."""
        path: Path = ()
        here, steps = Member(self.message), text.split(".")
        for count, step in enumerate(steps, 1):
            if here.length is not None:
                self._refuse(f"in {text!r}, {path[-1]} is an array, and needs an index such as [0]")
            if step == _YAW and count == len(steps) and self._is_quaternion(here.kind):
                break
            match, members = _STEP.fullmatch(step), self.definitions.get(here.kind, {})
            if not match or match[1] not in members:
                self._refuse(f"{self.message} has no field {text!r}")
            path, here = (*path, match[1]), members[match[1]]
            if match[2]:
                if here.length is None or SEQUENCE < here.length <= int(match[2]):
                    self._refuse(f"in {self.message}, {match[1]} has no element {match[2]}")
                path, here = (*path, int(match[2])), Member(here.kind)
        if here.kind not in NUMBER_CODES and not self._content(here.kind):
            self._refuse(f"the field {text!r} of {self.message} holds no number")
        return path, here

    def _kind_at(self, path: Path) -> str:
        kind = self.message
        for step in path:
            if isinstance(step, str) and step != EVERY:
                kind = self.definitions[kind][step].kind
        return kind

    def _own_limits(self, path: Path) -> tuple[Path, ...]:
        *parent, name = path if isinstance(path[-1], str) and path[-1] != EVERY else path[:-1]
        kind = self._kind_at(tuple(parent))
        limits = _OWN_LIMITS.get((kind, str(name)), ())
        return tuple((*parent, each) for each in limits if each in self.definitions[kind])

    def _find_stamp(self) -> Path:
        """That of the outermost message that has one and holds all the numbers."""
        first = self._roots[0][0]
        for path in (first[:depth] for depth in range(len(first) + 1)):
            if any(other[: len(path)] != path for other, _ in self._roots):
                break
            if path and isinstance(path[-1], str) and self._is_array(path):
                continue
            members = self.definitions.get(self._kind_at(path), {})
            for name, each in members.items():
                if each == Member(_HEADER):
                    return (*path, name, "stamp")
            if members.get("stamp") == Member(_TIME):
                return (*path, "stamp")
        return ()

    def _is_array(self, path: Path) -> bool:
        return self.definitions[self._kind_at(path[:-1])][str(path[-1])].length is not None

    def _default(self) -> list[str]:
        """The table's, or else the one number that the type has."""
        if self.message in _DEFAULTS:
            return _DEFAULTS[self.message].split()
        fields = list(islice(self._fields("", self.message), 2))
        if len(fields) != 1 or ("[" in fields[0] and not self.message.startswith("std_msgs/")):
            self._refuse(f"{self.message} has no default field")
        return [fields[0].partition("[")[0]]

    def _fields(self, lead: str, kind: str) -> Iterator[str]:
        """The paths to offer to the user."""
        if self._is_quaternion(kind):
            yield lead + _YAW
            return
        for name, each in self._content(kind).items():
            path = lead + name + ("" if each.length is None else "[0]")
            yield from [path] if each.kind in NUMBER_CODES else self._fields(f"{path}.", each.kind)

    def _refuse(self, reason: str) -> NoReturn:
        fields = list(islice(self._fields("", self.message), _FIELDS_TO_LIST + 1))
        if not fields:
            raise SettingsError(f"{self.message} has no numeric field. Choose another topic.")
        fields[_FIELDS_TO_LIST:] = ["and more"] * (len(fields) > _FIELDS_TO_LIST)
        raise SettingsError(
            f"{reason}. Set input_field, or a command's --field, to one or more of its numeric "
            f"fields: {', '.join(fields)}."
        )
