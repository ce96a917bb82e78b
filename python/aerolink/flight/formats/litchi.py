"""The flight logs of the drone app Litchi, whose `altitude` is above the point of take-off."""

from .tabular import Dialect

NAME = "Litchi log"
read = Dialect(NAME, ("latitude", "longitude", "istakingphoto"), in_utc=False, above_ground=True).read
