"""The real orchestrator on loopback, with the field and fem services in its process, and very coarse meshes."""

import collections
import html.parser
import urllib.parse
import xml.etree.ElementTree as ET

import pytest
import yaml
from tests.serving import in_process_server

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.orchestrator import service
from geobeta_services.runner.backends import Backends
from geobeta_services.store import open_database

DOCUMENTS = r"""
formula:
  variables:
    r: {distribution: normal, mean: 5, std: 1}
    s: {distribution: normal, mean: load, std: 1}
  parameters: {load: 2, scale: 1}
  limit_states: {strength: scale * r - s}

slope:  # it falls towards +x; the water stands 2 m deep on its toe
  variables:
    cu: {distribution: lognormal, mean: 20, cov: 0.3, field: {scale_of_fluctuation: [30, 6]}}
  model:
    materials:
      clay: {unit_weight: 20, cohesion: cu, drainage: total_stress}
      rock: {unit_weight: 22, elastic: true}
    regions:
      - {material: clay, polygon: [[0, 2], [30, 2], [30, 5], [20, 5], [10, 10], [0, 10]]}
      - {material: rock, polygon: [[0, 0], [30, 0], [30, 2], [0, 2]]}
    water: {piezometric_line: [[0, 7], [30, 7]]}
    mesh: {elements: 90, adapt: false}

cantilever:  # 4 m of a wall stand above rock, and 10 kN/m push its top towards +x
  responses: [wall.max_moment, wall.max_deflection]
  model:
    materials:
      rock: {unit_weight: 0, elastic: true, youngs_modulus: 1.0e+10, poissons_ratio: 0.2}
    regions: [{material: rock, polygon: [[0, 0], [10, 0], [10, 4], [0, 4]]}]
    structures:
      wall: {type: beam, line: [[5, 8], [5, 1]], axial_stiffness: 1.0e+7, bending_stiffness: 1.0e+4}
    loads: [{type: point, at: [5, 8], value: [10, 0]}]
    mesh: {elements: 150, adapt: false}

cut:  # the second stage is too deep to stand
  responses: [max_settlement]
  model:
    materials:
      clay: {unit_weight: 20, cohesion: 20, youngs_modulus: 5000, poissons_ratio: 0.3}
    regions:
      - {material: clay, polygon: [[0, 0], [30, 0], [30, 4], [15, 4], [15, 12], [0, 12]]}
      - {material: clay, name: upper, polygon: [[15, 10], [30, 10], [30, 12], [15, 12]]}
      - {material: clay, name: lower, polygon: [[15, 4], [30, 4], [30, 10], [15, 10]]}
    stages: [{name: shallow, remove: [upper]}, {name: deep, remove: [lower]}]
    mesh: {elements: 90, adapt: false}

block:  # in feet and map coordinates; the head falls evenly from 1030 to 1020
  units: us
  responses: [discharge]
  model:
    materials: {sand: {unit_weight: 120, friction_angle: 30, permeability: 1.0e-4}}
    regions: [{material: sand, polygon: [[2500000, 1000], [2500200, 1000], [2500200, 1010], [2500000, 1010]]}]
    water:
      seepage:
        heads:
          - {head: 1030, line: [[2500000, 1000], [2500000, 1010]]}
          - {head: 1020, line: [[2500200, 1000], [2500200, 1010]]}
    mesh: {elements: 90, adapt: false}
"""


class Fem(FemService):
    """Counts its calls, and can be made to lose its pictures."""

    def __init__(self):
        self.calls, self.blind = collections.Counter(), False

    def __getattribute__(self, name):
        if name[0].isupper():
            self.calls[name] += 1
        return super().__getattribute__(name)

    def Picture(self, request, context):
        reply = super().Picture(request, context)
        return type(reply)(failure="the matrix is singular") if self.blind else reply


class Page(html.parser.HTMLParser):
    """A report as a browser reads it."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.figures, self.links, self.listing = source, set(), {}, [], ""
        self._words, self._open = [], None
        self.feed(source)
        self.text = " ".join(self._words)
        assert "A figure could not be drawn" not in self.text

    def handle_starttag(self, tag, attributes):
        given, self._open = dict(attributes), tag
        self.tags.add(tag)
        self.links += [given[key] for key in ("src", "href") if key in given]
        if tag == "img":
            svg = ET.fromstring(urllib.parse.unquote(given["src"].partition(",")[2]))
            self.figures[given["alt"]] = [node.text for node in svg.iterfind(".//{*}text")]

    def handle_data(self, data):
        if self._open == "pre":
            self.listing += data
        elif self._open != "style":
            self._words.append(data.strip())

    def handle_endtag(self, tag):
        self._open = None

    def shows(self, *captions):
        return all(any(words in caption for caption in self.figures) for words in captions)


@pytest.fixture(scope="module")
def document():
    return lambda name, /, **keys: {"version": 1} | yaml.safe_load(DOCUMENTS)[name] | keys


@pytest.fixture(scope="module")
def fem():
    return Fem()


@pytest.fixture(scope="module")
def url(fem, tmp_path_factory):
    engine = open_database(f"sqlite:///{tmp_path_factory.mktemp('report')}/test.db")
    backends = Backends.in_process(fem=fem, field=FieldService())
    with in_process_server(engine, backends) as url, pytest.MonkeyPatch.context() as patch:
        patch.setattr(service, "_SEEDS", 1)  # a document without a seed always draws 0
        yield url
    backends.close()


@pytest.fixture(scope="module")
def client(url):
    with geobeta.Client(url) as client:
        yield client


@pytest.fixture(scope="module")
def run(client):
    def run(document):
        job = client.submit(document)
        job.result()
        return job

    return run


@pytest.fixture(scope="module")
def slope(run, document):
    return run(document("slope", method={"type": "auto", "target_cov": 0.3, "seed": 1}))


@pytest.fixture(scope="module")
def cantilever(run, document):
    return run(document("cantilever"))


@pytest.fixture(scope="module")
def read():
    return Page
