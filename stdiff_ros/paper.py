"""The results of R. Seeber, "Worst-Case Error Bounds for the Super-Twisting Differentiator in
Presence of Measurement Noise", as functions."""

from stdiff_ros.core.theory.bounds import convergence_time, theorem_bound, worst_case_lower_bound
from stdiff_ros.core.theory.gains import (
    lambda1_range,
    least_alpha,
    least_lambda2,
    satisfies_condition,
)
from stdiff_ros.core.theory.lyapunov import in_invariant_set, lyapunov
from stdiff_ros.core.theory.signals import simulation_signal, worst_case_signal

__all__ = [
    "convergence_time",
    "in_invariant_set",
    "lambda1_range",
    "least_alpha",
    "least_lambda2",
    "lyapunov",
    "satisfies_condition",
    "simulation_signal",
    "theorem_bound",
    "worst_case_lower_bound",
    "worst_case_signal",
]
