"""Design calculations from inputs as a user types them."""

from interpretation.design.calculations import CALCULATIONS


def worked(name, units="us", **typed):
    calculation = CALCULATIONS[name]
    return calculation.work_out(calculation.inputs.model_validate(typed), units)


def example(name, units="us", **changes):
    return worked(name, units, **{**CALCULATIONS[name].example, **changes})


def codes(sheet):
    return {flag.code for flag in sheet.warnings}
