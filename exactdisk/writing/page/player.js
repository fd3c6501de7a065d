// Shows one frame at a time. Python has worked out every frame, so this only copies rows and formats them.
// A layer holds the rows of all frames: frame k has those from first[k] up to stop[k].
// Users' names go only where Bokeh takes text, never markup.

const CORNERS = 256 // of the polygon that stands for a disk on a basemap
const EARTH_RADIUS = 6378137 // of Web Mercator's sphere, in metres
const SHORTEST_FRAME_MS = 40
const SHORTEST_PLAY_MS = 5000
const EXTRA_FRAMES = 10 // counted in the pace, so that a page with few frames does not crawl

// From local metres to Web Mercator, bilinearly in a grid.
function project({low, step, nodes, grid}, position) {
  const [u, v] = position.map((x, axis) => (x - low[axis]) / step[axis])
  const [i, j] = [u, v].map((w) => Math.min(Math.max(Math.floor(w), 0), nodes - 2))
  const mix = (a, b, share) => a + (b - a) * share
  return [0, 1].map((axis) => {
    const along = (row) => mix(grid[2 * (row * nodes + i) + axis], grid[2 * (row * nodes + i + 1) + axis], u - i)
    return mix(along(j), along(j + 1), v - j)
  })
}

// The corners of a polygon on a circle, or on the square around it.
function outline(x, y, radius, square) {
  return Array.from({length: CORNERS}, (_, k) => {
    const [u, v] = [Math.cos(2 * Math.PI * k / CORNERS), Math.sin(2 * Math.PI * k / CORNERS)]
    const reach = square ? radius / Math.max(Math.abs(u), Math.abs(v)) : radius
    return [x + reach * u, y + reach * v]
  })
}

// From a list of pairs to a pair of lists.
const axes = (positions) => [0, 1].map((axis) => positions.map((position) => position[axis]))
const rounded = (x, digits = 7) => String(Number(x.toPrecision(digits)))

function degrees([x, y]) {
  const [east, north] = [x / EARTH_RADIUS, Math.atan(Math.sinh(y / EARTH_RADIUS))].map((angle) => angle * 180 / Math.PI)
  return `longitude ${(east - 360 * Math.round(east / 360)).toFixed(5)}, latitude ${north.toFixed(5)}`
}

// A layer's columns in one frame, with its labels as text and its positions on the basemap, if there is one.
function frameOf({columns, first, stop, labels, square}, frame, basemap) {
  const k = Math.min(frame, first.length - 1)
  const data = {}
  for (const [name, column] of Object.entries(columns)) {
    const rows = Array.from(column.slice(first[k], stop[k]))
    data[name] = name in labels ? rows.map((row) => labels[name][row] ?? "") : rows
  }
  let positions = data.x.map((x, row) => [x, data.y[row]])
  if (data.radius) {
    data.size = data.radius.map((radius) => rounded(radius) + (basemap ? " m" : ""))
  }
  if (basemap) {
    const projected = (some) => some.map((position) => project(basemap, position))
    if (data.radius) {
      const polygons = positions.map(([x, y], row) => projected(outline(x, y, data.radius[row], square)));
      [data.xs, data.ys] = axes(polygons.map(axes))
    }
    if (data.to_x) {
      [data.to_x, data.to_y] = axes(projected(data.to_x.map((x, row) => [x, data.to_y[row]])))
    }
    positions = projected(positions);
    [data.x, data.y] = axes(positions)
  }
  data.position = positions.map(basemap ? degrees : (position) => position.map((x) => rounded(x, 9)).join(", "))
  return data
}

// The disks as text, the largest first.
function listing({name, size, support, radius}) {
  const rows = radius.map((_, row) => row).sort((a, b) => radius[b] - radius[a])
  const line = (row) => `${name[row]}: radius ${size[row]}` + (support[row] && `, out to ${support[row]}`)
  return rows.map(line).join("\n")
}

// Makes the buttons, and a tap on the cost curve, move the slider.
function connect({slider, play, peak, peak_frame, chart, times}) {
  let timer = null
  function toggle(playing) {
    clearInterval(timer)
    const pause = Math.max(SHORTEST_FRAME_MS, SHORTEST_PLAY_MS / (slider.end + EXTRA_FRAMES))
    timer = playing ? setInterval(advance, pause) : null
    play.label = playing ? "Pause" : "Play"
  }
  function advance() {
    if (slider.value < slider.end) {
      slider.value++
    } else {
      toggle(false)
    }
  }
  function jump(frame) {
    toggle(false)
    slider.value = frame
  }
  play.on_click(() => {
    if (timer == null && slider.value == slider.end) {
      slider.value = 0
    }
    toggle(timer == null)
  })
  peak?.on_click(() => jump(peak_frame))
  chart?.on_event("tap", ({x}) => {
    jump(times.reduce((best, time, k) => Math.abs(time - x) < Math.abs(times[best] - x) ? k : best, 0))
  })
}

// Bokeh keeps circles round by itself only until the first pan or zoom.
function keepRound({x_range, y_range, inner_width, inner_height}) {
  if (y_range.have_updated_interactively && inner_width > 0) {
    const middle = (y_range.start + y_range.end) / 2
    const half = (x_range.end - x_range.start) * inner_height / inner_width / 2
    y_range.setv({start: middle - half, end: middle + half})
  }
}

export default function ({map, layers, basemap, captions, readout, disks, list, controls}) {
  function show(frame) {
    for (const layer of layers) {
      layer.source.data = frameOf(layer, frame, layer.on_map ? basemap : null)
    }
    readout.text = captions[frame]
    if (disks) {
      list.text = listing(disks.data)
    }
  }
  for (const side of [map.properties.inner_width, map.properties.inner_height]) {
    side.change.connect(() => keepRound(map))
  }
  if (controls) {
    controls.slider.properties.value.change.connect(() => show(controls.slider.value))
    connect(controls)
  }
  show(controls?.slider.value ?? 0)
}
