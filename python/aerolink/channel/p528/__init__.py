"""The basic transmission loss between two aircraft, by the method of Recommendation ITU-R P.528-5, annex 2.

The Earth is smooth, average ground, the climate continental temperate, and the polarisation horizontal, as in the
Recommendation's data tables. There is no rain or cloud.
"""

from .loss import MAX_DISTANCE_KM, Breakdown, breakdown, ground_km, loss_db, objection

__all__ = ["MAX_DISTANCE_KM", "Breakdown", "breakdown", "ground_km", "loss_db", "objection"]
