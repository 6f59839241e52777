// The canvas plots. The server has already reduced the signal to each column's extremes.

const MARGIN = { left: 104, right: 12, top: 8, bottom: 36 };
const LEVEL_HEIGHT = 88;
const STRIP_HEIGHT = 19;
const TARGET_HEIGHT = 44;
const MOST_TARGETS = 3;
const NARROW = 480;

// A cleared canvas at the screen's resolution, or null while it is hidden.
function begin(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  if (!width) return null;
  const size = [width, height].map((each) => Math.round(each * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const style = getComputedStyle(canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const text = (words, x, y, align = "center", name = "muted", most = undefined) => {
    Object.assign(pen, { fillStyle: colour(name), textAlign: align });
    pen.fillText(words, x, y, most);
  };
  const line = (points, name, dashes = [], lineWidth = 1) => {
    Object.assign(pen, { strokeStyle: colour(name), lineWidth });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  };
  return { pen, colour, text, line, right: width - MARGIN.right, bottom: height - MARGIN.bottom };
}

// The least of 1, 2 or 5 times a power of ten that is no smaller than the value.
function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value || 1));
  return Number(([1, 2, 5, 10].find((each) => each * decade >= value) * decade).toPrecision(1));
}

// Returns the height of each channel's middle, if anything was drawn.
export function drawSignal(canvas, history, signal, events, axes) {
  const plot = begin(canvas);
  if (!plot || !history) return null;
  const { pen, colour, text, line, right, bottom } = plot;
  const count = history.level.length;
  const perSecond = (right - MARGIN.left) / history.seconds;
  const x = (index) => right - (count - index) * history.columnS * perSecond;

  pen.fillStyle = colour("gated");
  for (let from = history.active.indexOf(true); from >= 0; ) {
    const closed = history.active.indexOf(false, from);
    const to = closed < 0 ? count : closed;
    pen.fillRect(x(from), MARGIN.top, x(to) - x(from), bottom - MARGIN.top);
    from = history.active.indexOf(true, to);
  }
  for (let second = 0; second <= history.seconds; second++) {
    const tick = right - second * perSecond;
    line([[tick, MARGIN.top], [tick, bottom]], "line");
    text(second ? `−${second}` : "0", tick, bottom + 10);
  }
  if (right < NARROW) text("Time (s)", 0, bottom + 10, "left");
  else text("Time (s)", (MARGIN.left + right) / 2, bottom + 27);
  const strips = signal.labels.length ? [["Label", "muted", history.labelled], ["Gesture", "good", heldSpans(events)]] : [];
  const at = (seconds) => right - (history.now - seconds) * perSecond;
  strips.forEach((strip, index) => drawStrip(plot, strip, MARGIN.top + index * STRIP_HEIGHT, at));
  let top = MARGIN.top + strips.length * STRIP_HEIGHT;
  for (const axis of axes.filter(({ name }) => signal.targets.includes(name)).slice(0, MOST_TARGETS)) {
    drawTarget(plot, axis, history.followed.map(([seconds, ...each]) => [at(seconds), ...each.map((values) => values[axes.indexOf(axis)])]), top);
    top += TARGET_HEIGHT;
  }
  drawLevel(plot, history, x);
  return drawChannels(plot, history, signal, x, top, bottom - LEVEL_HEIGHT - 8);
}

// Each row is a place across the plot, the estimate and the target.
function drawTarget({ text, line }, { name, low, high }, rows, top) {
  const y = (value) => top + (TARGET_HEIGHT - 6) * Math.min(1, Math.max(0, (high - value) / (high - low || 1)));
  const points = (column) => rows.filter((row) => Number.isFinite(row[column])).map((row) => [row[0], y(row[column])]);
  line(points(2), "ink", [4, 3]);
  line(points(1), "good", [], 2);
  text(name.slice(0, 16), MARGIN.left - 8, top + 11, "right", "good", MARGIN.left - 10);
  text("– – its target", MARGIN.left - 8, top + 25, "right", "ink");
}

const heldSpans = (events) => events.flatMap(({ kind, seconds, label }, index) => (kind === "gesture" ? [[seconds, events[index + 1]?.seconds ?? Infinity, label]] : []));

function drawStrip({ pen, colour, text, right }, [title, paint, spans], top, x) {
  const middle = top + STRIP_HEIGHT / 2 - 1;
  text(title, MARGIN.left - 8, middle, "right", paint);
  for (const [start, stop, label] of spans) {
    const [from, to] = [Math.max(MARGIN.left, x(start)), Math.min(right, x(stop))];
    if (to <= from) continue;
    pen.fillStyle = colour(label === "rest" ? "line" : paint);
    pen.fillRect(from, top, Math.max(1, to - from - 1), STRIP_HEIGHT - 3);
    if (to - from > 24) text(label, from + 4, middle, "left", label === "rest" ? "muted" : "card", to - from - 8);
  }
}

function drawChannels({ pen, colour, text, right }, history, signal, x, top, bottom) {
  const channels = history.low[0].length;
  const height = (bottom - top) / channels;
  const middles = history.low[0].map((_, channel) => top + (channel + 0.5) * height);
  let peak = 0;
  for (const series of [history.low, history.high]) for (const column of series) for (const value of column) peak = Math.max(peak, Math.abs(value));
  const range = roundUp(0.7 * peak);
  const stride = Math.max(1, Math.round(2.5 / (x(1) - x(0))));
  for (let channel = 0; channel < channels; channel++) {
    const middle = middles[channel];
    text(signal.channels[channel]?.name.slice(0, 16) ?? "", MARGIN.left - 8, middle, "right", signal.channels[channel]?.problems?.length ? "warn" : "ink", MARGIN.left - 10);
    pen.fillStyle = colour("accent");
    // Groups keep their members as the trace scrolls, or it would shimmer.
    for (let at = (stride - ((history.end - history.low.length) % stride)) % stride; at + stride <= history.low.length; at += stride) {
      let [low, high] = [Infinity, -Infinity];
      for (let index = at; index < at + stride; index++) {
        low = Math.min(low, history.low[index][channel]);
        high = Math.max(high, history.high[index][channel]);
      }
      const scale = height / 2 / range;
      // Whole pixels need no smoothing, which is most of the cost without a graphics card.
      const left = Math.round(x(at));
      pen.fillRect(left, Math.round(middle - high * scale), Math.round(x(at + stride)) - left, Math.round((high - low) * scale) || 1);
    }
  }
  text(`Each row: ±${range} ${signal.unit || "units"}`, right, bottom + LEVEL_HEIGHT + 35, "right");
  return middles;
}

function drawLevel({ text, line, right, bottom }, history, x) {
  const lowest = Math.min(...history.closes) / 3;
  const highest = Math.max(...history.level, 3 * Math.max(...history.opens)) * 1.2;
  const y = (level) => bottom - (LEVEL_HEIGHT * Math.log(Math.max(level, lowest) / lowest)) / Math.log(highest / lowest);
  const points = (series, every) => series.map((value, index) => [x(index + 1), y(value)]).filter((_, index) => (history.end - series.length + index) % every === 0);
  line([[MARGIN.left, bottom - LEVEL_HEIGHT - 4], [x(history.level.length), bottom - LEVEL_HEIGHT - 4]], "line");
  line(points(history.opens, 10), "warn", [6, 4]);
  line(points(history.closes, 10), "muted", [2, 3]);
  line(points(history.level, 2), "ink", [], 1.5);
  for (let tick = 10 ** Math.ceil(Math.log10(lowest)); tick < highest; tick *= 10) text(`${Number(tick.toPrecision(1))}×`, MARGIN.left - 6, y(tick), "right");
  text("Envelope", 0, bottom - LEVEL_HEIGHT + 22, "left", "ink");
  text("– – opens", 0, bottom - LEVEL_HEIGHT + 38, "left", "warn");
  text("···· closes", 0, bottom - LEVEL_HEIGHT + 53, "left");
  text("Shaded: the gate is open", right < NARROW ? 0 : MARGIN.left, bottom + 27, "left");
}

let loudestDb = -Infinity;

export function drawSpectrum(canvas, spectrum, unit) {
  const plot = begin(canvas);
  if (!plot) return;
  const { text, line, right, bottom } = plot;
  const left = 46;
  if (!spectrum) return text("No signal", right / 2, bottom / 2);
  loudestDb = Math.max(loudestDb - 0.02, ...spectrum.db);
  if (loudestDb > Math.max(...spectrum.db) + 60) loudestDb = Math.max(...spectrum.db);
  const top = 10 * Math.ceil(loudestDb / 10);
  const topHz = spectrum.step_hz * (spectrum.db.length - 1);
  const x = (hz) => left + ((right - left) * hz) / topHz;
  const y = (db) => 22 + ((bottom - 22) * Math.min(60, top - db)) / 60;
  for (let db = top; db >= top - 60; db -= 20) {
    line([[left, y(db)], [right, y(db)]], "line");
    text(String(db).replace("-", "−"), left - 6, y(db), "right");
  }
  for (let hz = 0; hz <= topHz; hz += roundUp(topHz / 6)) text(String(hz), x(hz), bottom + 10);
  text("Frequency (Hz)", (left + right) / 2, bottom + 27);
  text(`Power (dB re 1 ${unit || "unit"}²/Hz)`, 0, 7, "left");
  line(spectrum.db.map((db, index) => [x(index * spectrum.step_hz), y(db)]), "accent", [], 1.5);
}
