"""What the estimators for complete Birnbaum–Saunders samples share."""

from __future__ import annotations

from wearout.approximations.evidence import Evidence
from wearout.models.families.birnbaum_saunders import BirnbaumSaunders
from wearout.models.families.birnbaum_saunders_complete import CompleteSamples

BS = BirnbaumSaunders()


def complete(evidence: Evidence) -> CompleteSamples:
    return evidence.shared(_samples)


def _samples(evidence: Evidence) -> CompleteSamples:
    return CompleteSamples(evidence.rows)
