"""A claim's test and its results, as sentences."""

import math

from innonet.replication.verdicts import Check, Claim


def demand(claim: Claim) -> str:
    """Return what must be true for a claim to hold."""
    least, most = _number(claim.least, claim), _number(claim.most, claim)
    if claim.most == math.inf:
        is_all = _is_share(claim) and claim.least == 1
        bounds = least if is_all else f"{'above' if claim.is_strict else 'at least'} {least}"
    elif claim.least == -math.inf:
        bounds = f"{'below' if claim.is_strict else 'at most'} {most}"
    else:
        bounds = f"from {least} to {most}"
    whole = ", and so must its whole interval" * claim.on_interval
    return f"The {claim.quantity} must be {bounds}{whole}."


def result(claim: Claim, check: Check) -> str:
    """Return what one measurement found, after a mark that says whether it passes."""
    value, low, high, cases, unit = check.estimate
    setting = f" ({check.label})" if check.label else ""
    if cases:
        interval = "" if math.isnan(low) else f" [{_number(low, claim)}, {_number(high, claim)}]"
        found = f"{_number(value, claim)}{interval} in {cases:,} {unit}{'s' * (cases > 1)}"
        text = f"{'✓' if claim.passes(check) else '✗'} It is {found}{setting}."
    else:
        text = f"· There is no such run{setting}."
    if count := check.left_out:
        text += f" {count:,} {'runs are' if count > 1 else 'run is'} left out."
    return text + " †" * claim.is_close(check)


def _is_share(claim: Claim) -> bool:
    return claim.quantity.removeprefix("mean ").startswith("share of ")


def _number(value: float, claim: Claim) -> str:
    if _is_share(claim):
        percent = f"{100 * value + 0.0:.3g}"
        # Rounding must not turn "nearly all" into "all".
        return f"{100 * value:.6g}%" if percent == "100" and value < 1 - 1e-9 else f"{percent}%"
    return f"{value:.0e}" if 0 < abs(value) < 1e-4 else f"{value + 0.0:.3g}"
