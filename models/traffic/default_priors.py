"""The traffic model's default priors. Each is weak beside a day of records."""

from liveload.models.priors import Prior

TRAFFIC_PRIORS = {
    "daily_flow": Prior("lognormal", 300, 2.5, "vehicles a day in one lane and weight band"),
    "daily_variation": Prior("lognormal", 0.1, 0.8, "coefficient of variation of the flow from day to day"),
    "convoy_odds": Prior("lognormal", 0.03, 1.2, "odds that a heavy truck brings another behind it"),
    "minimum_headway": Prior("lognormal", 1.2, 0.6, "headway that few drivers go below (s)"),
    "following_spread": Prior("lognormal", 0.25, 0.5, "sd of the log headway of a following vehicle"),
    "following_logit": Prior("normal", -2.0, 1.2, "log odds of following, at the lane's usual flow"),
    "following_slope": Prior("normal", 0.6, 0.3, "change of those log odds with log flow"),
    "free_headway_factor": Prior("lognormal", 1.0, 0.4, "mean free headway times the flow"),
    "headway_factor": Prior("lognormal", 1.0, 0.4, "mean headway times the flow"),
    "headway_units": Prior("lognormal", 2.0, 0.7, "mean count of units in a Poisson headway"),
    "headway_shape": Prior("lognormal", 1.2, 0.6, "shape of gamma headways: 1 is exponential"),
    "headway_log_sd": Prior("lognormal", 1.0, 0.4, "sd of the log of lognormal headways"),
    "tail_scale": Prior(
        "lognormal", 0.15, 0.6, "rise of a tail's weight per normal score, over its threshold"
    ),
    "tail_shape_mean": Prior("normal", 0.05, 0.12, "mean curvature of the weight tails: 0 is a normal tail"),
    "tail_shape_offset": Prior("normal", 0.0, 0.1, "how far one class's curvature lies from that mean"),
    "tail_index_mean": Prior(
        "normal", 0.0, 0.055, "mean Pareto shape of the flexible tails: positive is a power law"
    ),
    "tail_index_offset": Prior("normal", 0.0, 0.05, "how far one class's Pareto shape lies from that mean"),
    "tail_roughness": Prior(
        "lognormal", 0.08, 1.0, "how far a flexible tail's log slope wanders among the records"
    ),
    "tail_bend": Prior("normal", 0.0, 0.08, "how far it wanders past the heaviest record"),
    "tail_rounding": Prior(
        "normal", 0.0, 0.006, "share by which a sharp end of the weights lies off its cell"
    ),
    "greatest_axle_load": Prior("lognormal", 750.0, 0.2, "mean axle load that no vehicle exceeds (kN)"),
    "greatest_gross_weight": Prior("lognormal", 6000.0, 0.2, "gross weight that no vehicle exceeds (kN)"),
    "pareto_scale": Prior("lognormal", 0.08, 0.7, "scale of a generalised Pareto tail, over its threshold"),
    "pareto_shape_mean": Prior("normal", -0.05, 0.1, "mean shape of those tails: positive is heavy"),
    "pareto_shape_offset": Prior("normal", 0.0, 0.06, "how far one class's shape lies from that mean"),
    "site_scatter": Prior(
        "lognormal", 0.4, 0.4, "scatter of a parameter between pooled sites, over its prior's spread"
    ),
    "axle_share_mean": Prior(
        "normal", 0.0, 3.0, "log odds of an axle's share of the load from it to the rear"
    ),
    "axle_share_slope": Prior("normal", 0.0, 1.0, "change of those log odds with log gross weight"),
    "axle_share_sd": Prior("lognormal", 0.15, 0.4, "scatter of those log odds"),
    "spacing_mean": Prior("normal", 1.0, 1.5, "mean of the log of an axle spacing (m)"),
    "spacing_slope": Prior("normal", 0.05, 0.2, "change of the log of an axle spacing with log gross weight"),
    "spacing_sd": Prior("lognormal", 0.06, 0.4, "scatter of the log of an axle spacing"),
    "speed_mean": Prior("normal", 22.0, 10.0, "mean speed (m/s)"),
    "speed_sd": Prior("lognormal", 2.5, 0.4, "scatter of speed (m/s)"),
    "speed_correlation": Prior(
        "normal", 0.3, 0.3, "correlation of the speeds of vehicles close behind each other"
    ),
}
