"""What a column's label says about its content."""

from __future__ import annotations

import re
from enum import Enum

TIME_WORDS = frozenset(
    {"time", "t", "timestamp", "stamp", "datetime", "date", "elapsed", "ts", "uptime"}
    | {"zeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas", "čas", "время", "时间", "時間"}
    | {"時刻", "시간"}
)


class Content(Enum):
    """The value is how the user is told."""

    POSITION = "a position"
    COMMAND = "a commanded position"
    UNKNOWN = "not named like a position"
    TEXT = "text"
    RATE = "a velocity or acceleration"
    QUATERNION = "part of a quaternion"
    OTHER = "no position"


_POSITION = re.compile(r"positions?|q?pos|angles?|q")
_COMMAND = re.compile(r"target|desired|des|command(ed)?|cmd|ref|reference|setpoint|goal|error")
_COORDINATE = r"(q|[xyz]|pos|theta|th|phi|psi|angle|θ|φ)"
_RATE = re.compile(
    r"[qa]?vel|velo(c\w*)?|speeds?|spd|rates?|rp[ms]|[dm]ps|radps|omega|ω|gyr\w*|delta|d?dot|deriv\w*"
    r"|q?acc[xyz]?|acce?l\w*|jerk|geschwindigkeit|drehzahl|vitesse|скорость|\w*速度"
    rf"|dd?{_COORDINATE}|{_COORDINATE}(dd?|d?dot)|(ang|lin)vel|(vel|omega|speed)[xyzlr]"
)
_OTHER = re.compile(
    r"eff|efforts?|torques?|tau|trq|forces?|moment(um)?|wrench|pwm|duty|temp|temperatures?|battery"
    r"|seq|unnamed|deviation|ratio|(co)?variance|cov|std|status|mode|flags?|checksum|crc|dt"
)
_OTHER_UNLESS_POSITION = re.compile(
    r"currents?|cur|curr|amps?|volt(s|ages?)?|power|load|pressure|header|input|control|throttle"
    r"|gain|enabled?|fault|button|frequency|freq|cmd|command|action|err(or)?|frame|episode"
)
"""As in `current_position` and `load_encoder`."""
_ENCODER = re.compile(r"enc(oder)?|ticks|shaft")
_RATE_ALONE = re.compile(
    r"([vwag]|lin|linear|ang|angular)[xyz]|[vw][lr]|w(left|right|motor|wheel)?"
)
_OTHER_ALONE = re.compile(
    r"index|idx|[inku]|id|no|nr|samples?|frame|row|iter(ation)?|state|dir|direction|k[pid]"
    r"|i[qd]|[fm][xyz]"
)
_RATE_FORM = re.compile(
    r"(?<![a-z])(rad|deg|°|[mc]?m|rev|ticks|counts|steps|per)\s*[/_ ]\s*(s|sec|min)(?![a-z])"
    r"|[(\[]1/(s|min)|(^|[./])twist[./]|^dd?[_ ]",
    re.I,
)
_OTHER_UNIT = re.compile(r"[(\[](m?[AV]|N[· ]?m?|W|Hz|%|°C)[)\]]")
_QUATERNION = re.compile(
    r"(?<![a-z])(quat|q([\W_]?[xyzw]|_\w+_w)(?![a-z])|orientation[\W_]*[wxyz]$)", re.I
)
_JOINT = re.compile(
    r"joints?|j|axis|motor|m|wheel|servo|left|right|enc\w*|ticks?|counts?|steps|theta|[xyzp]"
    r"|roll|pitch|yaw|pan|tilt|base|waist|shoulder|elbow|wrist|hip|knee|ankle|distance|height"
    r"|value|rad|deg|mm"
)


def words(label: str) -> list[str]:
    """`timeStamp (ms)` gives time, stamp, ms."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower())


def content_of(label: str) -> Content:
    """In a path such as `/velocity_controller/knee/position`, the last telling part decides."""
    if _RATE_FORM.search(label):
        return Content.RATE
    parts = [part for part in re.split(r"[/.]", label) if words(part)]
    if parts[-1:] != ["position"] and _QUATERNION.search(" ".join(parts[-2:])):
        return Content.QUATERNION
    for part in reversed(parts):
        if _has(_RATE, part):
            return Content.RATE
        if _has(_OTHER, part):
            return Content.OTHER
        if _has(_POSITION, part):
            return Content.COMMAND if _has(_COMMAND, label) else Content.POSITION
        if set(words(part)) & TIME_WORDS - {"t"}:
            return Content.OTHER
    bare = "".join(words(re.sub(r"[(\[].*", "", label)))
    if label.lower() in ("", "t") or _OTHER_ALONE.fullmatch(bare) or _OTHER_UNIT.search(label):
        return Content.OTHER
    if _RATE_ALONE.fullmatch(bare) or "v" in words(label):
        return Content.RATE
    if parts and _has(_OTHER_UNLESS_POSITION, parts[-1]) and not _has(_ENCODER, parts[-1]):
        return Content.OTHER
    return Content.UNKNOWN


def could_be_time(label: str) -> bool:
    """Whether a label that does not name a time at least names nothing else."""
    named_otherwise = content_of(label) is not Content.UNKNOWN or _has(_JOINT, label)
    return not label or bool(set(words(label)) & TIME_WORDS) or not named_otherwise


def _has(pattern: re.Pattern[str], label: str) -> bool:
    return any(map(pattern.fullmatch, words(label)))
