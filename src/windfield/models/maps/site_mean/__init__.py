"""The default map's model of the site mean wind speed.

    ln(mean speed) = surroundings + trend + exponential field + nugget

``design`` holds the trend's variables, and ``field`` the covariance about the trend.
``kriged_trend`` has the algebra that fits both. ``near_ground`` and ``aloft`` say what the
surroundings do at their heights, and ``model`` picks the level and the features for each place.
"""
