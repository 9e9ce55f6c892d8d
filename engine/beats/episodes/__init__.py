"""Finding noise, atrial fibrillation, and ventricular flutter or fibrillation."""

from engine.beats.episodes.af import find_af
from engine.beats.episodes.atrial import atrial_evidence
from engine.beats.episodes.leads import StandardLeads
from engine.beats.episodes.quality import SignalQuality, assess_signal

__all__ = ["SignalQuality", "StandardLeads", "assess_signal", "atrial_evidence", "find_af"]
