"""Help that is grouped by purpose, with the everyday first."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

# Each is the function of its name, in the module of its name.
COMMANDS = {
    "Start here": "assess demo serve",
    "One answer": "energy search map predict extremes mcp flow",
    "The data": "download read stats variogram validate",
}
# By their parameters' names. Any other option is one of the command's everyday ones.
_EVERYDAY = "Everyday options"
_PURPOSES = {
    "Terrain": "dem roughness land_cover land_cover_classes covariate dem_unit obstacles",
    "More sources, and the long term": """
        campaign campaign_height reference long_term background background_height background_model
        atlas atlas_height download station_count reanalysis""",
    "Turbine, air and losses": """
        power_unit turbine_name turbine_mode turbine_regulation loss no_losses air_density shear
        roughness_length""",
    "Costs": "cost running_cost price discount_rate lifetime",
    "Methods": """
        method model power radius neighbours min_neighbours anisotropy variogram drift harmonics
        ar_order smoothness scheduler""",
    "Selecting from the input": """
        start end months hours only exclude bbox region elevation max_height min_coverage near flags
        ignore""",
    "Reading the input, where it does not say": """
        format unit timezone sensor_height crs station_column time_column speed_column
        direction_column direction_unit temperature_unit pressure_unit missing input_timezone
        date_order min_hour_coverage skip_unreadable""",
}
# What a command starts from leads its everyday options.
_FIRST = ("stations", "at", "sites", "layout", "turbine", "hub_height", "output")


class CommandByPurpose(TyperCommand):
    """A command whose options stand under headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, and then each group that the command has options in."""
        titles = {name: title for title, names in _PURPOSES.items() for name in names.split()}
        groups: dict[str, list[Any]] = {title: [] for title in ("Arguments", _EVERYDAY, *_PURPOSES)}
        places = {name: place for place, name in enumerate(_FIRST)}
        for each in sorted(
            self.get_params(ctx), key=lambda p: places.get(p.name or "", len(places))
        ):
            is_argument = each.param_type_name == "argument"
            title = "Arguments" if is_argument else titles.get(each.name or "", _EVERYDAY)
            groups[title].append(each.get_help_record(ctx))
        for title, rows in groups.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


class CommandsByPurpose(TyperGroup):
    """The list of commands, under headings."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write each command with the first sentence of its help."""
        for title, names in COMMANDS.items():
            rows = [(name, self.commands[name].get_short_help_str(80)) for name in names.split()]
            with formatter.section(title):
                formatter.write_dl(rows)
