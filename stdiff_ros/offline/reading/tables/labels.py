"""What a column's label says about its content."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, IntEnum
from functools import lru_cache

_TIME = (
    "times?|stamps?|date|elapsed|ts|zeit|temps|tiempo|tempo|tijd|tid|czas|čas|время"
    "|时间|時間|時刻|시간"
)
_TIME_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "[uµμ]s|[uµμ]secs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanos|nanosecs?|nanoseconds?",
}
_LENGTH = "rad|radians?|deg|degrees?|°|[mcuµμ]?m|(?-i:nm|NM)"
_OTHER_UNIT = "m?[AV]|volts?|amps?|N[· ]?m?|W|Hz|%|°C"
UNIT = (
    rf"(?:{'|'.join(_TIME_UNITS.values())}|{_LENGTH}|{_OTHER_UNIT}|ticks|counts?|steps|rev|rpm)"
    r"(?:/(?:s|sec|min)(?:\^?2|²)?)?"
)
IN_SECONDS = re.compile(r"[(\[].?s(ec)?[)\]]", re.I)
_COMPOUND = re.compile(
    r"((?:position(?!er)|(?<!tri)angle|time(?!t[er]|r)|joint|motor|wheel|encoder|signal|left|right"
    r"|target|current|torque|speed|rpm|pwm|cmd|(?<![aeio])vel(?!o)|pos(?=[xyz]?\b))(?:s\b)?)"
)
"""Words that are found inside others, so that `LEFTVEL` reads as `leftVel` does."""


class TimeName(IntEnum):
    """How well a label names a time, as `stamp`, `millis`, `host_time`, `t_sim` and `x` do."""

    WHOLE, UNIT, PART, HINT, NONE = range(5)


class Content(Enum):
    """From the most like a measured position to the least. The value is how the user is told."""

    POSITION = "a position"
    JOINT = "perhaps a joint"
    UNKNOWN = "not named like a position"
    TARGET = "a commanded position"
    DOUBTFUL = "probably no position"
    RATE = "a velocity or acceleration"
    DRIVE = "an effort or a command"
    QUATERNION = "part of a quaternion"
    COUNT = "a time or a count"
    TEXT = "text"


_VAGUE = (Content.UNKNOWN, Content.DOUBTFUL)
_COORDINATE = "(q|pos|theta|th|phi|psi|angle|θ|φ)"
_POSITION = "positions?|pos|angles?"
_TARGET = "target|desired|des|ref|reference|setpoint|goal"
_COMMAND = "command(ed)?|cmd|req|request(ed)?|demand|err(or)?"
_QUALIFIER = ".|left|right|motor|joint|signal|value|in|out|output|cell|supply|id|index|number"
_PER_TIME = re.compile(
    r"(?<![a-z])(rad|deg|°|[mc]?m|rev|ticks|counts|steps|per)\s*[/_ ]\s*(s|sec|min)(?![a-z])"
    r"|[(\[]1/(s|min)|(^|[./])twist[./]",
    re.I,
)
_UNMISTAKABLE = {
    Content.RATE: r"a?vel|velo|\w*veloc\w*|speeds?|spd|rp[ms]|[dm]ps|radps|d?dot|deriv\w*|jerk"
    rf"|(rates?|gyr\w*|\w*accelerat\w*|acce?l\w*|q?acc[xyz]?)(?!.* ({_POSITION})\b)|omega[xyzlr]"
    rf"|^dd? {_COORDINATE}|dd?{_COORDINATE}|([xyz]|{_COORDINATE})(dd?|d?dot)|q dd?$"
    r"|\w*geschwindigkeit|drehzahl|vitesse|скорость|\w*速度",
    Content.DRIVE: "(?<!end )eff|efforts?|torques?|tau|trq|wrench|pwm|duty(cycle)?|[iuv] [dq]$",
    Content.QUATERNION: r"quat\w*|q(( \w+)* )?w$",
    Content.COUNT: "seq|unnamed|checksum|crc|dt",
    Content.DOUBTFUL: "forces?|moment(um)?|temp|temperatures?|battery|deviation|ratio|cov|std"
    f"|(co)?variance|status|mode|flags?|delta (q|{_POSITION})",
    Content.POSITION: f"{_POSITION}|q",
}
"""The first that fits decides, as in `angle_rate` and `gyro_angle`."""
_HINTS = (
    (Content.COUNT, "^(index|idx|id|no|nr|samples?|frame|row|iter(ation)?|millis|micros|.?secs?)$"),
    (Content.DOUBTFUL, f"{_COMMAND}|action"),
    (Content.JOINT, "(?<!target )(enc(oder)?|ticks|shaft)(?! target)"),
    (Content.UNKNOWN, "pot(entiometer)?|lvdt|^(gripper|valve)$|axis [uvw]|[uvw] axis"),
    (Content.DRIVE, "currents?|cur|curr|amps?|^i[qd]$"),
    (Content.TARGET, _TARGET),
    (Content.JOINT, rf"[(\[]({_LENGTH})[)\]]"),
    (Content.DOUBTFUL, rf"[(\[]({_OTHER_UNIT})[)\]]"),
    (Content.RATE, r"omega|ω|v \w+|\w+ v|^([vwg]|lin(ear)?|ang(ular)?) ?[xyz]$"),
    (Content.RATE, "^([vw] ?([lr]|left|right|motor|wheel)|a[xyz])$"),
    (Content.DOUBTFUL, "volt(s|ages?)?|pressure|throttle|gain|enabled?|fault|button|freq(uency)?"),
    (Content.DOUBTFUL, rf"(power|load|input|control|frame)( ({_QUALIFIER}))*$|episode|header"),
    (Content.DOUBTFUL, "^(delta|state|dir|direction|[iknuvwt]|[dfmq][xyz]|k[pid]|orientation .)$"),
    (Content.JOINT, r"joints?|j|axis|link|motor|m|wheel|servo|left|right|enc\w*|counts?|mm"),
    (Content.JOINT, "steps|theta|[xyzp]|roll|pitch|yaw|pan|tilt|base|waist|shoulder|elbow|wrist"),
    (Content.JOINT, "hip|knee|ankle|gripper|distance|height|altitude|rad|deg"),
)
"""For labels with none of the words above, so `current_position` is no current."""
_FUNCTION = "sin|cos|tan|sine|cosine|sq|squared?|sqrt|integral"
_PIECE = r"\d+|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*"
"""A word or a number, also within `angleD` and `q1cos`."""
_UNIT_IN_BRACKETS = re.compile(rf"[(\[]({UNIT})[)\]]", re.I)


def words(label: str) -> list[str]:
    """`timeStamp (ms)` gives time, stamp, ms."""
    return _COMPOUND.sub(r" \1 ", _spaced(label)).split()


@lru_cache
def time_unit(label: str) -> str | None:
    found = (u for word in words(label)[::-1] for u, f in _TIME_UNITS.items() if _has(f, word))
    return next(found, None)


def time_name(label: str) -> TimeName:
    bare = [word for word in words(label) if not time_unit(word)]
    is_axis = re.fullmatch(r"s|[st]\W*_?\d+", label, re.I)
    if words(label) and not is_axis and all(_has(f"t|{_TIME}", word) for word in bare):
        return TimeName.WHOLE if bare else TimeName.UNIT
    if _has(_TIME, " ".join(bare)):
        return TimeName.PART
    hinted = time_unit(label) or _has("t|tout|timer|clock|epoch", " ".join(bare))
    if hinted and (IN_SECONDS.search(label) or content_of(label) in _VAGUE):  # Not `joint_1_s`.
        return TimeName.HINT
    return TimeName.NONE


def content_of(label: str) -> Content:
    """In a path such as `/velocity_controller/knee/position`, the last telling part decides."""
    if _PER_TIME.search(label):
        return Content.RATE
    for part in reversed(re.split(r"[/.]", label)):
        text = " ".join(words(part))
        content = next((kind for kind, form in _UNMISTAKABLE.items() if _has(form, text)), None)
        if content is Content.POSITION and _has(f"{_TARGET}|{_COMMAND}", " ".join(words(label))):
            return Content.TARGET
        if content is Content.POSITION and not _has(f"{_POSITION}|q|qpos", _spaced(part)):
            return Content.JOINT  # `anklepos` must not outrank `knee`.
        if content or _has(_TIME, text):
            return content or Content.COUNT
    if re.fullmatch(r"ax\d+", label, re.I):
        return Content.JOINT
    bare = " ".join(words(re.sub(r"[(\[].*|.*/(?![wxyz]$)", "", label, flags=re.I)))
    for content, form in _HINTS:
        if re.search(form, label, re.I) if form.startswith("[(") else _has(form, bare):
            return content
    return Content.UNKNOWN


def computed(labels: Sequence[str]) -> list[bool]:
    """For each label, whether it suggests a column that was computed from another. It names a
    function, as `sin_theta` does, or adds words to another label, as `angleD` does to `angle`."""
    parts = [tuple(re.findall(_PIECE, _UNIT_IN_BRACKETS.sub("", each[:100]))) for each in labels]
    parts = [tuple(map(str.casefold, each)) for each in parts]
    known = set(parts)
    return [
        _has(_FUNCTION, " ".join(each))
        or any(each[:n] in known and not each[n].isdecimal() for n in range(1, len(each)))
        for each in parts
    ]


def without_mute_unit(label: str) -> str:
    """`U [counts]` and `U (-)` say no more than `U` does."""
    unit = re.search(r" ?[(\[].*", label)
    return label[: unit.start()] if unit and content_of(unit[0]) is Content.UNKNOWN else label


def _spaced(label: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower()))


def _has(form: str, text: str) -> bool:
    return re.search(rf"\b({form})\b", text) is not None
