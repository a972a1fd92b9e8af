__version__ = "0.4.0.dev0"
LAST_CORRECTION = (0, 4, 0)  # the latest release that corrected figures; an experiment marks the cells of earlier ones
