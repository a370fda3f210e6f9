"""Units, and the standard conditions at which wind is stated."""

# In m/s.
KNOT = 1852 / 3600
MILE_PER_HOUR = 0.44704
# In kg/m³: dry air at 15 °C and 1,013.25 hPa.
STANDARD_AIR_DENSITY = 1.225
# In m above ground: the height of a weather station's anemometer, unless it states another.
DEFAULT_HEIGHT = 10.0
# Directions are divided into so many sectors, clockwise. The first is centred on north.
SECTORS = 12
