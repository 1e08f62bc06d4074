"""The built-in models. Call one with numbers, arrays or quantities as text."""

from fesma_uq.models.members import beam, cracked_plate, notched_beam, nsm_bar, plate, rc_beam

__all__ = ["beam", "cracked_plate", "notched_beam", "nsm_bar", "plate", "rc_beam"]
