"""The design calculations. Nothing is stored."""

from collections.abc import Callable, Mapping
from typing import Any, get_args

from fastapi import APIRouter
from pydantic import BaseModel, Field

from api.context import ChosenUnits
from fieldbook.entries import Inputs
from fieldbook.ground import GroundRequest
from interpretation.design.calculations import CALCULATIONS, Calculation

router = APIRouter(tags=["design"])


class FormField(BaseModel):
    name: str
    title: str
    description: str
    section: str
    required: bool
    switch: bool = Field(description="True for a yes or no.")
    units: list[str] = Field(description="The usual US unit, the usual SI one, then others.")
    choices: list[str]
    default: str | None = Field(description="In the units asked for; likewise `typical`.")
    typical: str | None


class Form(BaseModel):
    name: str
    title: str
    summary: str
    fields: list[FormField]
    example: dict[str, Any]


class Forms(BaseModel):
    calculations: list[Form]
    ground: list[FormField] = Field(description="The keys of a test's `ground`.")


@router.get("/design")
def list_calculations(units: ChosenUnits) -> Forms:
    """Each calculation and its inputs, from which the console builds its forms."""

    def fields(inputs: type[Inputs], typical: Mapping[str, object]) -> list[FormField]:
        listed = []
        for name, entry in inputs.entries().items():
            field = inputs.model_fields[name]
            default, usual = (
                None if typed is None else entry.text(entry.parse(typed), units.name)
                for typed in (None if field.is_required() else field.default, typical.get(name))
            )
            listed.append(
                FormField(
                    name=name,
                    title=entry.title,
                    description=entry.description,
                    section=entry.section,
                    required=field.is_required(),
                    switch=field.annotation is bool,
                    units=list(entry.measure.units) if entry.measure else [],
                    choices=[] if entry.span else list(get_args(field.annotation)),
                    default=default,
                    typical=usual,
                )
            )
        return listed

    forms = [
        Form(
            name=name,
            title=each.title,
            summary=each.summary,
            fields=fields(each.inputs, each.typical),
            example=dict(each.example),
        )
        for name, each in CALCULATIONS.items()
    ]
    return Forms(calculations=forms, ground=fields(GroundRequest, {}))


def _route(calculation: Calculation) -> Callable[..., BaseModel]:
    def work_out(inputs: Inputs, units: ChosenUnits) -> BaseModel:
        return calculation.work_out(inputs, units.name)

    work_out.__annotations__ |= {"inputs": calculation.inputs, "return": calculation.answer}
    return work_out


for _name, _each in CALCULATIONS.items():
    router.post(f"/design/{_name}", name=f"design_{_name}", summary=_each.title, description=_each.summary)(
        _route(_each)
    )
