"""The words that columns are named with, in lower case and without accents."""

import unicodedata

# Whole names, without blanks or punctuation.
_NAMES = {
    "station": "station stationid stationcode stationno stationnr stationnumber stn stnid id code "
    "site siteid stationsid stationabbr estacion estacao stazione wmo wmoid icao mast location "
    "locationid ghcnid numposte idestacion codigoestacao indicativo 地点 観測所番号 지점 站号",
    "name": "name stationname stationsname sitename naam nom nombre nome place label 地点名 "
    "observationstation 지점명 站名",
    "time": "time timestamp datetime dateandtime timeanddate valid validtime obstime datumzeit "
    "zeitstempel fechahora datahora dateheure observationtime measuredat zeit uhrzeit tijd heure "
    "日時 年月日時 時刻 period tid klokkeslett timestampend obendtime datetimestamp yyyymmddhh "
    "yyyymmddhhmm aaaammjjhh 时间 일시",
    "date": "date datum fecha data yyyymmdd aaaammjj dato 日期 日付 年月日",
    "year": "year yr yyyy yy jahr jaar annee ano 年",
    "month": "month mo mon monat maand mois mes 月",
    "day": "day dy dom tag dag jour dia 日",
    "yearday": "doy dayofyear yearday jday julianday",
    "hour": "hour hr hh hours stunde uur hora hhmm hourofyear 時",
    "minute": "minute minutes mi mn min 分",
    "latitude": "latitude lat latitud breite geobreite breitengrad breedtegraad latdeg latdd "
    "latycoord ylat "
    "stationcoordinateswgs84lat 緯度",
    "longitude": "longitude lon long lng longitud laenge lange geolaenge langengrad lengtegraad "
    "londeg londd lonxcoord xlong stationcoordinateswgs84lon 経度",
    "x": "x easting east rechtswert utmx utme pointx xcoord xcoordinate",
    "y": "y northing north hochwert utmy utmn pointy ycoord ycoordinate",
    "elevation": "elevation elev altitude alt altitud stationshoehe stationheightmasl masl "
    "elevationmasl stationelevation groundelevation siteelevation heightasl heightabovesealevel "
    "標高",
    "height": "height sensorheight anemometerheight measurementheight mastheight heightagl agl "
    "heightaboveground messhohe geberhohe windheight windsensorheight measuringheight",
    "temperature": "temperature temp airtemperature airtemp tair t2m temperatur temperatura 気温 "
    "airtc airtf",
    "pressure": "pressure airpressure stationpressure pres p2m luftdruck bp barometricpressure "
    "baro barometer",
    "unit": "unit units speedunit speedunits windspeedunit windspeedunits windunit",
    "parameter": "parameter parameters param variable variablename parametername element",
    "zone": "timezone tz utcoffset utcoffsetseconds utcoffsethours",
}
ROLE_OF_NAME = {name: role for role, names in _NAMES.items() for name in names.split()}

# The keys of the lines around a table. A bare height may be the sensor's or the ground's.
BARE_HEIGHTS = ("height", "hohe", "hoehe", "hoogte", "hauteur", "altura", "altezza")
# The first that a file has counts: its data may not be in the site's zone.
ZONE_KEYS = (
    "utcoffsetseconds", "datatimezone", "timezone", "tz", "timestandard", "zeitzone", "tijdzone",
    "fuseauhoraire", "zonahoraria", "utcoffset", "utcoffsethours", "gmtoffset", "offsetfromutc",
    "sitetimezone", "stationtimezone", "localtimezone",
)  # fmt: skip
_KEYS = {
    "latitude": _NAMES["latitude"] + " sitelatitude stationlatitude",
    "longitude": _NAMES["longitude"] + " sitelongitude stationlongitude",
    "elevation": _NAMES["elevation"] + " elevationm altitudem stationheight stationshohe hoheum",
    # A mast may be taller than its sensor is high.
    "height": _NAMES["height"].replace("mastheight", " ".join(BARE_HEIGHTS)) + " sensorheightm",
    "zone": " ".join(ZONE_KEYS),
}
ROLE_OF_KEY = {key: role for role, keys in _KEYS.items() for key in keys.split() if key.isascii()}

# The units that may end a name of these roles, as in "BP_mmHg" or "Elevation in feet".
UNITS_OF_ROLE = {
    "elevation": r"(?:m|met(?:re|er)s|ft|feet|km)(?:asl|amsl|msl|agl)?",
    "height": r"m|met(?:re|er)s|ft|feet|(?:m|ft|feet)agl",
    "temperature": r"(?:deg(?:rees?)?)?(?:[cfk]|celsius|fahrenheit|kelvin)",
    "pressure": r"[hk]?pa|mb|m?bar|millibars?|(?:mm|cm|in)hg|torr|atm|psia?",
}

SPEED = (
    r"(wind)?(speeds?|spd|velocity|vel)|wsp?d?|ff|fh|sknt|anem(ometer)?|windsnelheid|snelheid"
    r"|(wind)?geschwindigkeit|vitesse|velocidade?|velocita|風速|风速|풍속|windspeed\w*"
    r"|wdsp|sped|wspm|vindhastighe[td]|vindstyrke"
)
DIRECTION = (
    r"(wind)?(directions?|dir)|wd(ir)?|dd|drct|vane|(wind)?richt(ung|ing)|direccion|direcao|風向"
    r"|风向|풍향|wddir|bearing|direzione|vindri[kc]tning|vindretning"
)
EASTWARD = r"u|uwnd|uwind|ugrd|eastward|zonal"
NORTHWARD = r"v|vwnd|vwind|vgrd|northward|meridional"
# A name of these alone is a speed, unless another column is plainly one.
VAGUE = {"wind", "mean", "average", "annual", "vent", "viento"}

# The statistics of the speed that are kept beside its mean.
STATISTICS = {
    "gust": r"(wind)?gusts?|gst|wpgt|peak|rafales?|rajada|racha|(wind)?boe|windstoot|byvind",
    "maximum": r"(windspeed|ws)?max(imum|imo|ima|imalwert)?|hi|high(est)?",
    "sd": r"(windspeed|ws)?(std(ev|dev|v)?|sd)|sigma|σ|dev(iation)?|dispersion"
    r"|stabw|standardabweichung|ecart|desviacion|desvio",
    "ti": r"ti|turbulence|intensity",
}
# Words that mark another statistic of the wind, a remark on it, or the speed of something else.
NOT_THE_MEAN = (
    r"var(iance)?|(windspeed|ws)?min(imum)?|low(est)?|range|median|percentile|rms|cubed?|anomaly"
    r"|(windspeed)?(flags?|qc|quality|code|source|status|count|units?|id)|qual|attributes?|method"
    r"|uncert\w*|err(or)?|accuracy|precision|confidence|avail\w*|samples|indicator|factor|ratio"
    r"|gustdir|vert(ical)?|friction|current|wave|water|ship|vessel|rotor|generator|shaft|fan|sound"
    r"|wpd|density|shear|veer|run|chill|time"
    r"|coverage|recovery|sum|skew(ness)?|kurtosis|minim[oa]|minimalwert"
)
FILLERS = {
    "wind", "mean", "avg", "average", "ave", "wvc", "at", "du", "de", "del", "do", "vent", "viento",
    "vento", "deg", "degrees", "from", "hourly", "component", "of", "m", "ft", "true", "annual",
    "monthly", "daily", "in", "horizontal", "meters", "metres", "agl",
}  # fmt: skip

# A longer name is the air's temperature or pressure only if all its other words are of this kind.
# So that of the soil, the dew point or a logger's panel is not, nor is pressure at sea level.
AIR = {
    "temperature": r"temp(eratur[ae]?)?|airtemp(erature)?|air?tc|tair|tavg|tmean|drybulb|bulb",
    "pressure": r"press?(ure)?|baro(meter)?|luftdruck|bp|ps(fc)?|sp|qfe",
}
OF_THE_AIR = (
    r"air|ambient|amb|out(side|door)?|ext(ernal)?|dry|met|surf(ace)?|station|stn|site|level"
    r"|atmospheric|barometric|abs(olute)?"
)
AT_SEA_LEVEL = r"sea|\ba?msl|slp|qnh|qff|reduced|altimeter"
OTHER_WEATHER = (
    r"temp(eratur[ae]?|[cf])?|t(max|min|avg|mean)|rh|humid\w*|rain(fall)?|precip\w*|prcp"
    r"|press(ure|ao|ion)?|solar|radiation|dew(point|pt)?|cloud(s|cover)?|snow(fall|depth)?|visib\w*"
    r"|\w+temperatur\w*|tair"
)
BOOKKEEPING = (
    r"batt(ery|v)?|record|index|unnamed|power|energy|value|comments?|notes?|remarks?|total"
)


def unaccented(text: str) -> str:
    """Lower case without accents, for names that are spelled in several ways."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
