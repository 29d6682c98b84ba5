"""Parameter files as people write them. The node and `stdiff check` must both judge them so."""

HEAD = "/**:\n  ros__parameters:\n"
LIMITS = "max_acceleration: 10", "noise_bound: 1e-3"


def text(*lines, head=HEAD):
    return head + "".join(f"    {line}\n" for line in lines)


def with_noise(value):
    return text(LIMITS[0], f"noise_bound: {value}")


def nested(*names):
    """As `stdiff tune` 0.1 wrote them: the joints get L = 10, 9, 8 and so on."""
    limits = "{{max_acceleration: {}, noise_bound: 0.001}}"
    blocks = (f'  "{name}": {limits.format(10 - k)}' for k, name in enumerate(names))
    return text(*LIMITS, "joint:", *blocks)


def base(*lines, **keys):
    """A differential base, with some keys changed. None leaves one out."""
    wheels = {"left_wheel_names": "[l]", "right_wheel_names": "[r]"}
    keys = {**wheels, "wheel_radius": 0.05, "wheel_separation": 1, **keys}
    return text(
        *LIMITS, *lines, "base:", *(f"  {k}: {v}" for k, v in keys.items() if v is not None)
    )


NO_SIDES = {"left_wheel_names": None, "right_wheel_names": None}
PLAIN = text(*LIMITS)
TAKEN = "L = 10, N = 0.001"

# name: (the file, exit status, words that must be said)
CASES = {
    "int_and_exponent": (PLAIN, 0, TAKEN),
    "string": (with_noise('"0.001"'), 0, TAKEN),
    "bom_crlf": (PLAIN.replace("\n", "\r\n").encode("utf-8-sig"), 0, TAKEN),
    "title_and_capitals": (
        "# Left arm\n---\n" + text(*LIMITS, "estimator: Adaptive", "input_type: FLOAT64"),
        0,
        "N = 0.001, adaptive",
    ),
    "utf16": (PLAIN.encode("utf-16"), 0, TAKEN),
    "odd_names": (
        text(*LIMITS, "joints: [Red/1, arm.2]", "joint:", "  arm.2: {noise_bound: 2}"),
        0,
        "joint 'arm.2': L = 10, N = 2",
    ),
    "nested_dots": (nested("arm.j1", "arm.j2", "grip"), 0, "joint 'grip': L = 8,"),
    "nested_limbs": (nested("left.hip", "right.hip"), 0, "`joint.right.hip.max_acceleration: 9`"),
    "nested_names_that_collide": (nested("arm.grip", "grip"), 0, "joint 'arm.grip': L = 10,"),
    "nested_dots_before_a_common_key": (
        nested("a.b.c", "d") + "    lambda2: 3\n    joint.e.noise_bound: 2\n",
        0,
        "joint 'e': L = 10, N = 2",
    ),
    "nested_dot_last": (nested("grip", "arm.j1"), 0, "joint 'arm.j1': L = 9,"),
    "flat_dots": (
        text(
            *LIMITS,
            *(f"joint.{name}.noise_bound: 2" for name in ("arm.j1", "arm.arm.j3", "arm.hand.j2")),
        ),
        0,
        "joint 'arm.hand.j2': L = 10, N = 2",
    ),
    "dots_of_another_node": (
        PLAIN + text("gains:", "  a.b: {p: 1}", "  c: {p: 2}", head="drive:\n  ros__parameters:\n"),
        0,
        TAKEN,
    ),
    "text_tag": (with_noise("!!str 010"), 0, "N = 10,"),
    "octal": (with_noise("010"), 0, "N = 8,"),
    "slash_name": (text(*LIMITS, "joint.Red/1.guard: off"), 0, "joint 'Red/1'"),
    "ros_keys": (
        text(*LIMITS, "use_sim_time: false", "qos_overrides./joint_states.subscription.depth: 5"),
        0,
        TAKEN,
    ),
    "two_sections": (
        PLAIN + text("noise_bound: 3", head="stdiff:\n  ros__parameters:\n"),
        0,
        "N = 3",
    ),
    "other_nodes_too": (PLAIN + text("speed: 3", head="drive:\n  ros__parameters:\n"), 0, TAKEN),
    "dumped": (text(*LIMITS, "joints: null"), 0, TAKEN),
    "dumped_base": (
        text(*LIMITS, "base: {left_wheel_names: null, wheel_radius: null, slip: 0.05}"),
        0,
        TAKEN,
    ),
    "base": (base(), 0, "A differential base on l, r"),
    "base_with_common_limits": (base(), 0, f"all joints: {TAKEN}"),
    "base_wheel_unlisted": (base("joints: [l, R]"), 2, "wheel 'r' is not among joints (l, R)"),
    "base_on_a_scalar": (base("input_type: int32"), 2, "wheel 'l' is not among joints"),
    "base_on_an_unnamed_array": (base("input_type: int32_multi_array"), 2, "elements in joints"),
    "base_without_length": (base(wheel_radius=None), 2, "needs base.wheel_radius"),
    "base_without_wheels": (base(**NO_SIDES), 2, "needs base.left_wheel_names and base.right"),
    "base_negative": (base(wheel_separation=-1), 2, "base.wheel_separation must be"),
    "base_wheel_twice": (base(right_wheel_names="[r, l]"), 2, "'l' is on both sides"),
    "base_of_two_kinds": (base(mecanum_wheel_names="[a, b, c, d]"), 2, "two kinds of base"),
    "base_of_three": (
        base(**NO_SIDES, mecanum_wheel_names="[a, b, c]", wheelbase=1),
        2,
        "lists 3 wheels. Give four",
    ),
    "base_misspelt": (base(radius=1), 2, "Did you mean base.wheel_radius?"),
    "inertia_unused": (text(*LIMITS, "inertia: 2"), 0, "inertia 2 (unused: it needs adaptive"),
    "decimal_comma": (with_noise("0,5"), 2, "noise_bound must be a number, not '0,5'"),
    "boolean": (with_noise("true"), 2, "noise_bound must be a number"),
    "nan": (with_noise(".nan"), 2, "noise_bound must be finite"),
    "negative": (with_noise("-1"), 2, "noise_bound must be 0 or more"),
    "misspelt": (text(*LIMITS, "max_aceleration: 1"), 2, "Did you mean max_acceleration?"),
    "misspelt_for_joint": (text(*LIMITS, "joint.a.nois: 1"), 2, "mean joint.a.noise_bound?"),
    "wrong_type": (text(*LIMITS, "input_type: float"), 2, "joint_state, float64, float32"),
    "bad_topic": (text(*LIMITS, "input_topic: a b"), 2, "input_topic must be a topic name"),
    "bad_qos": (
        text(*LIMITS, "qos_overrides./joint_states.subscription.reliability: sure"),
        2,
        "reliable, best_effort",
    ),
    "quoted_sim_time": (text(*LIMITS, 'use_sim_time: "true"'), 2, "use_sim_time"),
    "other_name": (text(*LIMITS, head="/arm/other:\n  ros__parameters:\n"), 2, "name or namespace"),
    "textbook_gains": (
        text(*LIMITS, "joint.elbow.lambda1: 1.5"),
        1,
        "joint 'elbow': lambda1 = 1.5, lambda2 = 1.1 and alpha = 4 break condition (3)",
    ),
    "no_section": ("max_acceleration: 10\n", 2, "error: "),
    "tabs": (PLAIN.replace("    ", "\t"), 2, "error: "),
    "empty": ("", 2, "error: "),
}
AFTER_A_SIBLING = PLAIN + "  stdiff:\n    ros__parameters: {noise_bound: 3}\n"
"""Jazzy's rcl refuses it, and Kilted's reads it."""


def write(folder, name):
    content = CASES[name][0]
    path = folder / f"{name}.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
