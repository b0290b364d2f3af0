from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

from geobeta_services.orchestrator.keys import key_format
from geobeta_services.store import assets as stored

POINT = {"type": "Point", "coordinates": [5.5, 52.0]}
LINE = {"type": "LineString", "coordinates": [[5.5, 52.0], [5.6, 52.1]]}


def ids(http, **query):
    return [asset["id"] for asset in http.get("/v1/assets", params=query).raise_for_status().json()["items"]]


def test_an_asset_is_put_replaced_and_deleted_and_its_analyses_outlast_it(http, analysed):
    created = http.put("/v1/assets/a", json={"length": 250, "tags": ["clay", "clay", "old"], "target_beta": 4.2})
    assert (created.status_code, created.headers["Location"]) == (201, "/v1/assets/a")
    assert http.get("/v1/assets/a").json() == created.json() and created.json()["tags"] == ["clay", "old"]
    history = [analysed("a", 1e-3), analysed("a", 2e-3), analysed("a", 3e-3)]
    analysed("other", 1e-3)
    replaced = http.put("/v1/assets/a", json=created.json() | {"length": None})
    assert (replaced.status_code, replaced.json()["length"]) == (200, None)
    first = http.get("/v1/assets/a/analyses?limit=2").json()
    second = http.get("/v1/assets/a/analyses", params={"cursor": first["next"]}).json()
    assert [item["id"] for item in first["items"] + second["items"]] == history[::-1] and second["next"] is None
    assert [http.delete("/v1/assets/a").status_code for _ in range(2)] == [204, 404]
    assert http.get(f"/v1/analyses/{history[0]}").status_code == 200
    assert http.put("/v1/assets/a", json={}).status_code == 201
    assert http.get("/v1/assets/a/analyses").json()["items"] == []


def test_any_text_is_an_id_or_is_refused_with_the_cause(http, analysed):
    odd = ["Dijk 12/3 é", "a/analyses", "/", "50%2F", "a?b#c", "...", "a+b", "堤防", "'; --", "../analyses"]
    for id in odd:
        analysis, path = analysed(id, 1e-3), f"/v1/assets/{quote(id, safe='')}"
        assert http.get(path).json()["id"] == id
        assert [item["id"] for item in http.get(f"{path}/analyses").json()["items"]] == [analysis]
    assert ids(http) == odd
    assert http.get("/v1/assets/Dijk%2012%2F3%20e%CC%81").json()["id"] == "Dijk 12/3 é"
    for path, words in {
        "%2E%2E": "browsers",
        "%2e": "browsers",
        "a%00": "control",
        "%FF": "UTF-8",
        "x" * 201: "200",
    }.items():
        refused = http.put(f"/v1/assets/{path}", json={})
        assert refused.status_code == 422 and words in refused.json()["detail"]
    assert 'route="/v1/assets/{id}/analyses"' in http.get("/metrics").text


def test_the_forms_of_a_location(http):
    forms = [
        ([5.5, 52], POINT),
        ([5.5, 52, -3], POINT),
        ({"lat": 52, "lon": 5.5}, POINT),
        ({"latitude": 52, "longitude": 5.5}, POINT),
        ("POINT (5.5 52)", POINT),
        ("MultiLineString Z ((5.5 52 1, 5.6 52.1 1))", LINE),
        (LINE["coordinates"], LINE),
        (LINE, LINE),
        (LINE | {"bbox": [5, 52, 6, 53], "title": "a foreign member"}, LINE),
        (POINT | {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}}, POINT),
        ({"type": "MultiLineString", "coordinates": [LINE["coordinates"]]}, LINE),
        ({"type": "MultiPoint", "coordinates": [[5.5, 52, -3, 120]]}, POINT),
        ({"type": "GeometryCollection", "geometries": [LINE]}, LINE),
        ({"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {}, "geometry": LINE}]}, LINE),
        ("MULTIPOINT ZM ((5.5 52 -3 120))", POINT),
    ]
    assert [http.put("/v1/assets/a", json={"location": given}).json()["location"] for given, _ in forms] == [
        meant for _, meant in forms
    ]


def test_a_bad_asset_is_refused_with_its_key_and_the_cause(http):
    for body, words in [
        ({"lenght": 1}, "lenght: unknown key; did you mean 'length'"),
        ({"length": -1}, "length: must lie between"),
        ({"consequence": "NaN"}, "consequence: "),
        ({"location": [155000, 463000]}, "national grid"),
        ({"location": "MULTILINESTRING ((1 2, 3 4), (5 6, 7 8))"}, "location: is a MultiLineString of 2 parts"),
        ({"location": {"type": "MultiPoint", "coordinates": [[1, 2], [3, 4]]}}, "MultiPoint of 2 parts"),
        ({"location": "MULTIPOINT (1 2, 3 4)"}, "MultiPoint of 2 parts"),
        ({"location": {"type": "Feature", "geometry": None}}, "Point or LineString"),
        ({"location": {"type": ["Point"]}}, "Point or LineString"),
        ({"location": [5, 52, 6, 53]}, "[longitude, latitude]"),
        ({"location": POINT | {"crs": {"type": "name", "properties": {"name": "EPSG:28992"}}}}, "EPSG:28992"),
        ({"location": {"type": "Polygon"}}, "Point or LineString"),
        ({"target_beta": 1e-4}, "looks like a probability"),
        ({"tags": "clay"}, "tags: must be a list"),
        ({"changed_at": "31/03/2025"}, "changed_at: must be a date"),
        ({"id": "b"}, "id: is not the one in the path"),
        ([], "JSON object"),
    ]:
        refused = http.put("/v1/assets/a", json=body)
        assert refused.status_code == 422 and words in refused.json()["detail"], body
    assert http.put("/v1/assets/a", data={"length": "1"}).status_code == 415
    assert ids(http) == []


def test_listing_filters_and_pages(http):
    for number in range(7):
        tags = ["even"] * (number % 2 == 0) + ["third"] * (number % 3 == 0)
        http.put(f"/v1/assets/{number}", json={"tags": tags, "reach": f"r{number // 4}", "name": f"Écluse {number}x"})
    assert ids(http, tag=["even", "third"]) == ["0", "6"] and ids(http, reach="r1", tag="") == ["4", "5", "6"]
    assert ids(http, search="5X ecluse") == ["5"]
    first = http.get("/v1/assets?tag=even&limit=2").json()
    http.delete("/v1/assets/2")
    assert ids(http, tag="even", cursor=first["next"]) == ["4", "6"]


def test_a_submission_needs_the_asset_and_its_key_is_that_assets(http, document):
    def submit(id):
        return http.post(f"/v1/assets/{id}/analyses", json=document(), headers={"Idempotency-Key": "k"})

    assert submit("a").status_code == 404 and http.get("/v1/analyses").json()["items"] == []
    for id in "ab":
        http.put(f"/v1/assets/{id}", json={})
    assert submit("a").json()["id"] == submit("a").json()["id"]
    assert submit("b").status_code == 409


def test_projects_share_no_assets(serving, monkeypatch, document):
    keys = {project: key_format.new_key() for project in ("north", "south")}
    monkeypatch.setenv("GEOBETA_API_KEYS", ",".join(key_format.entry(*pair) for pair in keys.items()))
    north, south = ({"Authorization": f"Bearer {key}"} for key in keys.values())
    with serving() as http:
        http.put("/v1/assets/a", json={"name": "northern", "reach": "northern"}, headers=north)
        for method, path in [
            ("GET", ""),
            ("DELETE", ""),
            ("GET", "/analyses"),
            ("POST", "/analyses"),
            ("GET", "/assessment"),
        ]:
            assert http.request(method, f"/v1/assets/a{path}", json=document(), headers=south).status_code == 404
        assert http.put("/v1/assets/a", json={}, headers=south).status_code == 201
        for path in ("assets", "portfolio", "portfolio.csv", "portfolio.geojson", "reaches?independent_length=50"):
            assert ["northern" in http.get(f"/v1/{path}", headers=key).text for key in (north, south)] == [True, False]


def test_the_limit_of_assets_and_puts_that_meet(http, monkeypatch):
    monkeypatch.setattr(stored, "MAX_ASSETS", 2)
    with ThreadPoolExecutor(4) as pool:
        statuses = sorted(pool.map(lambda _: http.put("/v1/assets/a", json={}).status_code, range(8)))
    assert statuses == [200] * 7 + [201]
    assert [http.put(f"/v1/assets/{id}", json={}).status_code for id in "bca"] == [201, 409, 200]
