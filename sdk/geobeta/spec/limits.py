"""How large a document may be. Each limit is well above real use."""

DOCUMENT_BYTES = 8 * 2**20
NESTING = 32
VALUES = 500_000  # scalars, lists and mappings, with aliases written out
EXPRESSION_TEXT = 400_000  # characters of all expressions together
NAME_LENGTH = 200
NOTE_LENGTH = 1_000  # a variable's description or source
PARAMETERS = 1_000
DEFINITIONS = 1_000
VARIABLES = 5_000
CORRELATIONS = 50_000
OBSERVATIONS = 2_000  # of one field
MATERIALS = 500
REGIONS = 1_000
LOADS = 500
SEEPAGE_LINES = 200  # of each kind
REFERENCE_LINES = 100  # of one stage's water, and as many head lines
SIEVES = 200
STRUCTURES = 100
LAYERS = 200  # of geogrids and nails, all together
STAGES = 100
ZONES = 20  # each one with a factor of safety has a mesh of its own
GAUGES = 200
POINTS = 20_000  # of one line, and of all regions together
SAME_POINT = 1e-4  # of a section's size: points that are closer are one point
ELEMENTS = 50_000
LIMIT_STATES = 100
RESPONSES = 1_000
SWEEP_POINTS = 1_000  # times the scenarios
SCENARIOS = 50
DESIGN_PARAMETERS = 5
SOUNDINGS = 200  # places that an investigation compares
LENGTH_OVER_ALONG = 10_000  # a structure's length over a variable's scale of fluctuation along it
RETURN_PERIODS = 1_000  # rows of a hazard
SERVICE_LIFE = 1_000  # years
REPORTED_POINTS = 12  # of a sweep, in full, in a report that the service makes
EVALUATIONS = 1_000_000_000

ARCHIVE_BYTES = 128 * 2**20  # of a model that is imported, both packed and unpacked
ARCHIVE_FILES = 10_000

TOO_DEEP = f"the document is nested more than {NESTING} deep"
TOO_MANY = f"the document has more than {VALUES:,} values"
