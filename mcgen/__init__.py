from .simulation.api import *
