"""Every constant of the step from a measured or modelled wind to a hub, each with its source.

"Assumed" marks a judgement that no measurement here has tested. A name in backticks is the
benchmark that shows the constant's effect: ``python -m benchmarks NAME``. A standard deviation (SD)
is that of the log of the mean speed, unless it says otherwise.
"""

# ---- The surface ----

# Roughness lengths in m: of open water, and of farmland with hedges and houses (Davenport).
WATER_ROUGHNESS = 0.0002
LAND_ROUGHNESS = 0.1
# Those of the terrain categories 0 and II of EN 1991-1-4: a stormy sea, and open land.
STORMY_SEA_ROUGHNESS = 0.003
OPEN_LAND_ROUGHNESS = 0.05
# In m, assumed. Over rougher ground a sensor at 10 m stands among obstacles, where no law holds.
GREATEST_ROUGHNESS = 1.0
# In m, assumed. A raster's mean roughness under this holds water, and not only land.
SMOOTHEST_LAND = 0.03
# Assumed. A profile holds only above the roughness elements, so z counts as at least this many z₀.
LEAST_HEIGHT_IN_ROUGHNESS = 5.0
# The fall of ln(speed at 100 m) with ln(z₀), by the geostrophic drag law; and the assumed shares in
# it of the surface within 1, 3, 10 and 30 km.
DRAG_SLOPE = 0.05
FETCH_WEIGHTS = (0.1, 0.25, 0.35, 0.3)
# The customary shear exponent of open land in neutral air.
OPEN_LAND_EXPONENT = 1 / 7

# ---- Hills, woods and towns ----

# At this ruggedness index, half of a hill's linear effect is real. With Canela and Big Southern
# Butte in view (`flow`).
HALF_REAL_RIX = 0.27
# Assumed: the most by which hills slow the wind and speed it up, as shares of it.
GREATEST_HILL_CHANGES = (0.6, 1.3)
# From this ruggedness index a site is warned of. Each unit of it adds this SD, assumed.
STEEP_RIX = 0.05
SD_PER_RIX = 0.5
# Assumed SD of the share of an effect that is real: of hills at any height, more at 10 m, and of a
# canopy. A network's stations narrow them.
HILL_SHARE_SD = 0.2
LOW_HILL_SHARE_SD = 0.4
CANOPY_SHARE_SD = 0.4
# In m, assumed: the roughest ground that is open, as weather stations stand on.
CLEARING_ROUGHNESS = 0.3
# Assumed. Treetops and roofs lie at so many roughness lengths. A sensor is above them, and in no
# clearing, from the first to the second multiple of that. A hub under the last is warned of.
CANOPY_TOP = 15.0
SENSOR_ABOVE_CANOPY = (1.0, 2.0)
HUB_NEAR_CANOPY = 3.0
# Assumed: the share of the hours that show where storms come from.
STORMY_SHARE = 0.002
# Assumed. A canopy lifts the profile by no more than leaves this share of a height.
LEAST_SHARE_ABOVE_CANOPY = 0.4

# ---- Heights, in m ----

# The regional wind is the mean speed at this height over flat farmland. A convention.
REGIONAL_HEIGHT = 100.0
# Assumed. Hedges and buildings fade out by the first, and a change of roughness by the second.
SHELTER_HEIGHT = 80.0
BLENDING_HEIGHT = 200.0
# Up to the first, stations stand and the map is tested on them. From the second it is aloft.
ALOFT_HEIGHTS = (25.0, 40.0)
# Up to the first, a model has no say and a place is as sheltered as the stations. From the second
# it is open. At small turbines of 18 to 37 m in the USA, models are 22 to 28% too high.
OPEN_HEIGHTS = (25.0, 50.0)

# ---- The stability of the air ----

# The share of the sky under cloud: the mean of the globe, and of north-west Europe.
CLOUD_COVER = 2 / 3
# In m, with Cabauw in view (`mast`). A shorter Obukhov length belongs to a layer too shallow to
# reach a hub. The stable layer's depth takes in the remains of the day's mixed layer.
SHORTEST_STABLE_LENGTH = 50.0
SHORTEST_UNSTABLE_LENGTH = 10.0
STABLE_LAYER_DEPTH = 800.0
# In K, with four buoys in view (`buoys`): how much warmer the air is than the sea, and the swing of
# that with the season. In the north it is warmest on this day of the year.
MEAN_SEA_CONTRAST = -0.15
SEASONAL_SEA_CONTRAST = 0.3
WARMEST_DAY = 135
# With Cabauw in view (`mast`). The wind aloft changes more slowly than the stability below, so the
# speed that is added with height is averaged over five hours with these weights.
SMOOTHING = (0.1, 0.2, 0.4, 0.2, 0.1)
# On land the wind at 10 m grows by this share with the sine of the sun's elevation. Networks in
# Europe and South America show 0.35 to 0.75. It peaks at about this hour of solar time.
DAILY_CYCLE = 0.55
WINDIEST_HOUR = 13.5

# ---- The error of a single hour ----

# In m/s for the root of each m between two heights: what the profile leaves unexplained by day, at
# night and in a day's mean. Fitted to all pairs of Cabauw's heights (`mast`).
SCATTER_BY_DAY = 0.07
SCATTER_AT_NIGHT = 0.12
SCATTER_OF_A_MEAN = 0.05
# With Cabauw in view (`stations_to_mast`): the share of an estimated hour's error variance at 10 m
# that is the site's own hedges and buildings, and fades with them.
LOCAL_SHARE_OF_HOURLY_ERROR = 0.3
# An hour's speed 1 km away scatters by this share of the mean speed, which grows with this power of
# the distance. Assumed, to give 0.2 at 30 km, as Dutch stations that are left out show (`series`).
SCATTER_AT_1_KM = 0.08
SCATTER_POWER = 0.28
# Assumed. An hour of a model scatters about the true wind by this share of the mean speed.
MODEL_SCATTER = 0.25
# In hours, assumed: the errors of an estimated series fade by 1/e over this time.
MEMORY_HOURS = 5.0

# ---- The error of the profile ----

# SD of the shear exponent on flat, open land, as errors at farms on plains allow (`calibration`).
OPEN_EXPONENT_SD = 0.03
# Assumed: what complex terrain and forest each add.
UNTESTED_EXPONENT_SD = 0.04
# Assumed SD of an exponent that the user gives, or that a model has.
GIVEN_EXPONENT_SD = 0.05
# Assumed SD of a measured exponent where it is used beyond the sensors or in their gaps.
MEASURED_EXPONENT_SD = 0.025
# Assumed, from plain to complex terrain: the SD of the ground within 3 km in m; or else the usual
# slope between neighbouring stations; or else the m between a place and a model's ground.
COMPLEX_RUGGEDNESS = (20.0, 120.0)
COMPLEX_SLOPES = (0.003, 0.02)
COMPLEX_RELIEF = (100.0, 400.0)
# Assumed, from open land to forest or town: the roughness length in m.
FOREST_ROUGHNESS = (0.25, 0.8)
# Assumed SD, as a share of itself, of the correction that keeps rough ground calm aloft.
OVERSHOOT_SD = 1 / 3

# ---- Shelter ----

# SD by which a sensor at 10 m is more or less sheltered than usual, as Dutch stations are (`maps`).
SHELTER_SD = 0.1
# In km, assumed. Near the ground, hedges and buildings change the shelter within this distance. A
# taller sensor speaks for ten times its height, up to the second.
SHELTER_KM = (0.15, 1.0)
SHELTER_KM_PER_METRE = 0.01
# (G − 1) · ln(z / z₀) at open stations: Dutch ones show 3.3 at sea and 3.5 inland. And the log of
# the wind that is lost for each unit of ln G beyond that, by three networks' stations (`gusts`).
GUSTINESS = 3.4
SHELTER_PER_GUSTINESS = 1.25
# Assumed. Gusts show no more shelter than the first, and take no mean at 10 m past so many m/s.
# From the last, the user is asked to check their unit.
GREATEST_SHELTER = 1.3
WINDIEST_OPEN_LAND = 7.0
DOUBTFUL_SHELTER = 0.7
# In km, assumed: the ground within about this distance shapes the wind at a hub.
SURROUNDINGS_KM = 5.0

# ---- A network's map aloft ----

# The priors of these features, as shares of those at 10 m, and that of the log roughness. Assumed:
# physics gives what the surface does aloft, and they only correct it.
SURFACE_PRIOR_SHARES = {"water": 0.25, "elevation near the sea": 0.3}
LOG_ROUGHNESS_PRIOR_SD = 0.04
# In km, assumed. What changes within much less than this is the surface's doing, not the climate's.
SURFACE_KM = 50.0
# The assumed share of the short-range variance that is shelter, at two spacings of stations in km.
STATION_SPACINGS = (30.0, 150.0)
SHELTER_SHARES = (0.85, 0.65)
# Inland Dutch stations scatter by this much through their shelter (`inland`).
USUAL_SHELTER_SD = 0.14
# In km, assumed: how far the part of a station's nugget holds that is no shelter, on a plain and in
# mountains.
REAL_NUGGET_KM = (3.0, 0.3)
# Assumed: a tall sensor's nugget over a low one's.
TALL_NUGGET = 0.3
# With Cabauw and La Haute Borne in view (`hub`): the share of mean(u³) / mean(u)³ − 1 at 10 m on
# land that is the stations' shelter, and fades with it.
SHELTER_SHARE_OF_SPREAD = 0.2
# The greatest mean(u³) / mean(u)³ that stations pass on to a hub: a Weibull k of 1.5 on a plain,
# and of 1.1 in mountains. More is a sensor that sticks in light winds. Assumed.
GREATEST_PATTERN_FACTORS = (2.7, 4.8)
# Assumed. The distribution at a site becomes the map's Weibull over this step in ln(height).
WEIBULL_RISE = 1.0
# Assumed: at least this share of the map's variance at a hub is the site's own, not the profile's.
LEAST_SITE_SHARE = 0.25

# ---- A network's exposure ----

# In m/s. Airports report anything under 1.5 as a calm, so a sign of shelter must lie above that.
CALM_SPEED = 2.0
# The share of the time under it, at the airports of the USA.
USUAL_CALMS = 0.25
# Assumed SD of the shelter of stations that show no sign of any; and the share of what gusts show.
UNSEEN_SHELTER_SD = 0.05
GUST_SHELTER_SD = 0.15
# Assumed. Models that lie above the stations show no more shelter than this, beyond their calms.
MOST_SHELTER_BY_MODELS = 0.15
# Stations that seem to lose more than this, without gusts to show it, say little about a hub.
DEEP_SHELTER = 0.2
# In m, assumed. From the first to the second, a sensor becomes a mast that was put up for its wind.
MAST_HEIGHTS = (15.0, 20.0)
# Far from such masts, the wind is this much lower than theirs, which sets in over so many km. With
# India's low masts in view: it is their scatter about a model (`calibration`).
CHOSEN_SITE_GAIN = 0.15
CHOSEN_SITE_KM = 30.0

# ---- What no source sees of a place ----

# SD of the ground within 10 km, in m: where hills begin; past which a model's bias grows no more;
# and what is assumed without a raster, on a plain and in mountains.
HILLY_RELIEF = 50.0
GREATEST_RELIEF = 400.0
USUAL_RELIEF = (30.0, 300.0)
# In m, assumed. Ground that varies by much less has no valleys.
LEVEL_GROUND_SD = 20.0
# A place becomes a valley's floor between these depths, in SD of the ground around. It then has so
# much less wind than coarse sources say. With Lovett and three Swiss towers in view (`unchosen`).
VALLEY_DEPTHS = (0.55, 0.95)
VALLEY_DEFICIT = 0.25
# Assumed. From inland to the coast: the share of water within 30 km.
COASTAL_WATER = (0.05, 0.35)
# The fitted errors hold at this mean speed in m/s. They go as 1 / speed, within these factors.
USUAL_HUB_SPEED = 7.0
ERROR_SCALES = (0.75, 1.6)
# Assumed. Where a map's SD is under this, a station has measured a part of the place's own wind.
MEASURED_PLACE_SD = 0.04
# What trees and buildings add at a low hub, and the heights in m where that begins, is whole, fades
# and ends. Without it, the 90% interval held 68% of 81 groups of small turbines in the USA.
LOW_HUB_SD = 0.15
LOW_HUB_HEIGHTS = (10.0, 18.0, 37.0, 55.0)

# ---- A mast ----

# SD of one sensor against the others of its mast. The first is a calibrated cup's. The second is
# added at 10 m, where the nearest ground disturbs the profile, and falls with 1 / z (`sensors`).
SENSOR_SD = 0.01
LOW_SENSOR_SD = 0.03
# Assumed. The profile's true error may be larger than is stated above, by a factor whose log has
# this SD. So a forest's steep shear is believed where the sensors show it beyond doubt.
PROFILE_ERROR_SPREAD = 0.8
# Assumed. Two levels whose shear exponent lies outside these, by more than this share of the speed,
# have a wrong sensor. Its SD is then so many times the excess.
POSSIBLE_EXPONENTS = (0.0, 0.5)
POSSIBLE_MARGIN = 0.1
IMPOSSIBLE_SD = 3.0
# Assumed SD of carrying a mast's mean over 1 km of flat and of complex terrain. It grows with the
# root of the distance.
CARRY_SD_AT_1_KM = (0.012, 0.05)
# Assumed SD for each m between the two ground levels, without the flow over hills and with it; and
# as a share of the modelled change.
CARRY_SD_PER_METRE = (0.001, 0.0003)
CARRY_SD_OF_CHANGE = 0.3
# Assumed. Without a network, a mast says nothing of a place farther away than so many km. From so
# many m above or below it, a place is an extrapolation, and from the second it is refused.
FARTHEST_MAST_KM = 100.0
CARRY_RELIEF = (150.0, 500.0)

# ---- A record with gaps ----

# SD of a series' ratio to the regional wind: from day to day, between the seasons, and over years.
# They give the errors of campaigns of one, three and twelve months (`long_term`).
RATIO_SD_BY_DAY = 0.15
RATIO_SD_BY_SEASON = 0.035
RATIO_SD_BY_YEAR = 0.027

# ---- A model ----

# Each model's bias and error are fitted, in ``transfer/calibration.py``.
# Assumed: what a coast adds, and each km from a series' own position.
MODEL_SD_ON_A_COAST = 0.08
MODEL_SD_PER_KM = 0.0015
# In km, assumed. A raster with finer cells is an atlas, which knows the hills already.
FINEST_MODEL_KM = 5.0
# The profile is steepest in light winds, but India's masts show no such shear about the models.
# So a model's mean goes to another height with no greater exponent than this (`calibration`).
STEEPEST_MODEL_EXPONENT = 0.2
# Assumed: what all models share, beyond the error of the place; and how alike two files of one are.
SHARED_MODEL_SD = 0.03
SAME_MODEL_CORRELATION = 0.7
# Assumed. A model's grid smooths summits, while shelter only slows a sensor. So a model that lies
# more than this many SD below the measurements has missed the place, and its error is widened.
MISSED_BY_MODEL_SDS = 1.4

# Errors that hubs share, as (share of the variance, km over which its correlation falls to 1/e).
# Assumed. Those of a mean speed: of the whole method, of the region, and of the nearest ground.
MEAN_ERROR_SCALES = ((0.3, float("inf")), (0.65, 50.0), (0.05, 1.0))
# Of single hours. The second share is fitted to the turbines of one farm (`la_haute_borne`).
HOURLY_ERROR_SCALES = ((0.87, 20.0), (0.13, 0.15))
# Assumed. Windy and calm years are as wide as the tracks of storms.
WEATHER_SCALES = ((1.0, 1000.0),)
