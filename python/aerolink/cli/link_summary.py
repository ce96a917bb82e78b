"""What `aerolink link` prints for people."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

from ..settings.choices import closes_loop, part_of
from ..settings.scenario import Scenario
from ..study.labels import mode_text, setting_text, value_text
from ..study.link_intervals import frames_alike

_WIDTH, _NAME_WIDTH = 79, 23


def link_summary(scenario: Scenario, report: Mapping[str, Any]) -> str:
    """The main figures of a report that has its intervals, in words and units."""
    place = f"{scenario.distance_km:g} km" if scenario.snr_db is None else f"an SNR of {scenario.snr_db:g} dB"
    precoder = setting_text("precoder", scenario.precoder) if scenario.trains else "no precoder"
    title = (
        f"{scenario.nt}x{scenario.nr} link at {place}: {scenario.profile} profile, {precoder}, "
        f"{setting_text('interferers', scenario.interferers)}"
    )
    rows = [
        textwrap.fill(text, _WIDTH, initial_indent=f"  {name}".ljust(_NAME_WIDTH), subsequent_indent=" " * _NAME_WIDTH)
        for name, text in _rows(report).items()
    ]
    notes = textwrap.fill(" ".join([*_notes(scenario, report), "--json gives all figures."]), _WIDTH)
    return "\n".join([textwrap.fill(title, _WIDTH), "", *rows, "", notes])


def _rows(report: Mapping[str, Any]) -> dict[str, str]:
    if report["interrupted"] and not report["frames"]:
        return {"Frames": "interrupted before the first was counted"}
    if not report["modcod"]:
        return {"Mode": "none: no link, so nothing was sent", "Goodput": "0 Mbit/s"}
    mode, modcods = mode_text(report["modcod"], report["streams"]), len(report["modcods"])
    if len(own := report.get("stream_modcods", ())) > 1:
        mode = f"{len(own)} streams: " + ", ".join(value_text("modcod", each) for each in own)
    heard, missed = report["frames"] > report["frames_missed"], report["frames_missed"]
    unknown = "unknown: no frame was found"
    return {
        "Mode": mode + f" (the last of {modcods} modcods)" * (modcods > 1),
        "Goodput": _estimate(report, "goodput_mbps", ".2f", " Mbit/s"),
        "SINR": _estimate(report, "sinr_db", ".2f", " dB") if heard else unknown,
        "BER before decoding": _errors(report, "raw_ber", "raw_bit_errors", "raw_bits", "bit") if heard else unknown,
        "BER after decoding": _errors(report, "ber", "bit_errors", "bits", "bit") if heard else unknown,
        "Codeword error rate": _errors(report, "codeword_error_rate", "codeword_errors", "codewords", "codeword")
        + f"; {report['undetected_errors']:,} of them passed the CRC" * bool(report["undetected_errors"]),
        **_repeats(report),
        "Radiated power": f"{report['watts_per_antenna']:.3g} W an antenna; "
        f"{report['hottest_antenna_watts']:.3g} W from the hottest",
        "Frames": f"{report['frames']:,}"
        + f", of which {missed:,} never found" * bool(missed)
        + f", in {report['air_seconds']:.3g} s on the air"
        + "; then interrupted" * report["interrupted"],
    }


def _repeats(report: Mapping[str, Any]) -> dict[str, str]:
    if "first_error_rate" not in report:
        return {}
    first, each = report["first_error_rate"], report["transmissions_per_codeword"]
    rows = {"HARQ": f"{first:.1%} of the first transmissions failed; {each:.2f} transmissions a codeword"}
    latency = f"{report['latency_ms']:.1f} ms on average, {report['longest_latency_ms']:.1f} ms at most"
    return rows | ({"Latency": latency} if math.isfinite(report["latency_ms"]) else {})


def _estimate(report: Mapping[str, Any], name: str, form: str, unit: str = "") -> str:
    value, low, high = (report[name + end] for end in ("", "_low", "_high"))
    if math.isnan(value):
        return "too low to measure"
    reach = f" (up to {high:{form}})" if math.isnan(low) else f" ({low:{form}} to {high:{form}})"
    return f"{value:{form}}{unit}" + reach * math.isfinite(high)


def _errors(report: Mapping[str, Any], name: str, errors: str, trials: str, thing: str) -> str:
    if report[errors]:
        form = ".3g" if report[name] >= 0.01 else ".1e"
        counts = f", {report[errors]:,} of {report[trials]:,}" * (name != "raw_ber")
        return _estimate(report, name, form) + counts
    high = report[f"{name}_high"]
    return f"no errors in {_count(report[trials], thing)}" + f" (below {high:.2g})" * math.isfinite(high)


def _notes(scenario: Scenario, report: Mapping[str, Any]) -> list[str]:
    if not (report["frames"] and report["modcod"]):
        return []
    layout = f"one layout of the aircraft (seed {scenario.seed})"
    alike = frames_alike(scenario)
    if math.isnan(report["codeword_error_rate_high"]):
        slow = f", as the scatter stays alike for about {alike:,} frames" * (alike > 1)
        notes = [f"Too few frames for intervals{slow}. This is {layout};"]
    else:
        notes = [f"In brackets: 95% intervals over the frames of {layout};"]
    notes.append("`aerolink sweep` averages over many.")
    if not report["bit_errors"] and math.isfinite(report["ber_high"]):
        notes.append("Errors come in bursts, so the bounds follow from the frames, not the bits.")
    if 0 < report["frames_missed"] < report["frames"]:
        notes.append("Frames never found count as codeword errors, but not in BER or SINR.")
    if part_of(scenario, "channel_model").data_path:
        notes.append("The figures hold for the channels in the file alone.")
    if "first_error_rate" in report:
        notes.append("Errors are those left after HARQ; the latency is air time, without decoding.")
    if closes_loop(scenario):
        notes.append("The loop had settled before these frames.")
    elif len(report["modcods"]) > 1:
        notes.append("The frames in which the policy settles are counted too.")
    return notes


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + "s" * (number != 1)
