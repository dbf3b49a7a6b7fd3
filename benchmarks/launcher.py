"""`overhaul`, with one more route: a trivial validated one, behind the same server and middleware."""

from fastapi import FastAPI
from pydantic import BaseModel

from overhaul import cli
from overhaul.api import app
from overhaul.settings import Settings

create_product = app.create_app


class Prices(BaseModel):
    preventive: float
    failure: float


async def trivial(prices: Prices) -> Prices:
    return prices


def create_app(settings: Settings) -> FastAPI:
    product = create_product(settings)
    product.add_api_route("/trivial", trivial, methods=["POST"])
    return product


if __name__ == "__main__":
    app.create_app = create_app
    cli.main()
