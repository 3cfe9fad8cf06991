"""Sizes past which input is refused, before anything is allocated for it."""

MAX_FILE_BYTES = 16_000_000
MAX_NODES = 2_000
MAX_FLOWS = 4_000
MAX_PAIRS = 50_000
MAX_PAIRS_WITH_INTERFERENCE = 20_000
MAX_ROUTE_WEIGHTS = 40_000_000  # links times flows, which a user's `route` gives in every frame
MAX_EVENTS = 100_000
MAX_BUILDINGS = 50_000
MAX_CORNERS = 500_000  # of all buildings
MAX_TRACK_POINTS = 500_000  # of all tracks
MAX_TRACE_PACKETS = 500_000  # of all traces
MAX_PACKETS_PER_FRAME = 1_000  # of a periodic flow
MAX_DEADLINE_FRAMES = 10_000_000  # summed over the flows, since each of those frames is remembered
MAX_ARRAY_SIDE = 128
MAX_TDD_LETTERS = 320
MAX_MCS_ROWS = 200
MAX_NAME_LENGTH = 100
MAX_LOSS_DB = 400
MAX_COORDINATE_M = 1e8
MAX_RAYS = 200_000
MAX_RAYS_PER_PAIR = 2_000
MAX_TRACE_BYTES = 2_000_000_000  # a Q-D trace is read a line at a time
MAX_NESTING = 50  # of brackets, dotted keys or XML elements
MAX_XML_ELEMENTS = 1_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 5_000_000
