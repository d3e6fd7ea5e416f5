// Moves the trains over the map. pages/network/replay.py describes the data.
"use strict";
(() => {
  const byId = id => document.getElementById(id);
  const data = JSON.parse(byId("replay-data").textContent);
  const canvas = byId("stage"), pen = canvas.getContext("2d");
  const INK = "#1c2430", MUTED = "#5b6675", PICKED = "#0072b2", MARGIN = 36, REACH = 22;
  const FONT = "12px system-ui, Arial, sans-serif";

  // The railway

  const sums = steps => { let sum = 0; return steps.map(step => sum += step); };
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  /** The last index whose value is no greater, or else the first. */
  function indexAt(values, value) {
    let low = 0, high = values.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (values[middle] <= value) low = middle; else high = middle - 1;
    }
    return low;
  }

  function interpolate(xs, ys, x) {
    const at = indexAt(xs, x), step = xs[at + 1] - xs[at];
    return step > 0 && x > xs[at] ? ys[at] + (ys[at + 1] - ys[at]) * (x - xs[at]) / step : ys[at];
  }

  const tracks = data.tracks.map(([length, grade, across, down]) => {
    const xs = sums(across), ys = sums(down);
    const along = sums(across.map((step, at) => at && Math.hypot(step, down[at])));
    return {length, grade, xs, ys, along};
  });
  const ways = data.ways.map(lanes =>
    ({lanes, starts: sums([0, ...lanes.slice(0, -1).map(lane => tracks[lane >> 1].length)])}));
  const trains = data.trains.map(train => {
    const timed = train.calls.filter(call => call[3] !== null), times = sums(train.times);
    return {
      ...train, times, positions: sums(train.positions), first: times[0], last: times.at(-1),
      timed: timed.map(call => call[0]), late: timed.map(call => Math.max(call[3], 0)),
    };
  });
  const called = new Set(trains.flatMap(train => train.calls.map(call => call[1])));
  const first = trains.reduce((least, train) => Math.min(least, train.first), Infinity);
  const last = trains.reduce((most, train) => Math.max(most, train.last), first);

  const runs = (train, time) => train.first <= time && time <= train.last;
  const lateness = (train, time) => interpolate(train.timed, train.late, time) ?? 0;
  const colour = late => data.grades.colours[data.grades.steps.filter(step => step <= late).length];

  /** The point on the map that lies so many metres behind a train's head. */
  function pointOf(train, time, behind = 0) {
    const [, number, start] = train.courses.findLast(each => each[0] <= time) ?? train.courses[0];
    const way = ways[number];
    const position = interpolate(train.times, train.positions, time) - start - behind;
    const at = indexAt(way.starts, position), lane = way.lanes[at], track = tracks[lane >> 1];
    const share = clamp((position - way.starts[at]) / track.length, 0, 1);
    const along = (lane & 1 ? 1 - share : share) * track.along.at(-1);
    return [interpolate(track.along, track.xs, along), interpolate(track.along, track.ys, along)];
  }

  // The view: the map's point in the middle, and pixels per step of the map

  const state = {time: first, playing: false, picked: null, following: false};
  const view = {x: 0, y: 0, zoom: 1, width: 0, height: 0, fit: 1, stretch: 1};
  const scale = () => view.fit * view.zoom;
  const scaleDown = () => view.fit * Math.max(view.zoom, view.stretch);
  const onScreen = ([x, y]) =>
    [(x - view.x) * scale() + view.width / 2, (y - view.y) * scaleDown() + view.height / 2];
  const inSight = ([x, y]) => x > 0 && x < view.width && y > 0 && y < view.height;

  function resize() {
    const [wide, high] = data.size.map(size => Math.max(size, 1));
    view.width = canvas.clientWidth;
    const across = Math.max(view.width - 2 * MARGIN, 1) / wide;
    // A schematic's rows stay as far apart on a phone as on a laptop.
    const down = data.schematic ? Math.max(across, 900 / wide) : across;
    view.height = Math.round(clamp(high * down + 2 * MARGIN, 240, clamp(0.7 * innerHeight, 320, 640)));
    const room = (view.height - 2 * MARGIN) / high;
    view.fit = Math.min(across, room);
    view.stretch = Math.min(down, room) / view.fit;
    canvas.style.height = `${view.height}px`;
    canvas.width = view.width * devicePixelRatio;
    canvas.height = view.height * devicePixelRatio;
    draw();
  }

  function moveTo(x, y) {
    view.x = clamp(x, 0, data.size[0]);
    view.y = clamp(y, 0, data.size[1]);
  }

  function zoomBy(factor, [x, y] = [view.width / 2, view.height / 2]) {
    const [across, down] = [scale(), scaleDown()];
    view.zoom = clamp(view.zoom * factor, 1, 5000);
    moveTo(
      view.x + (x - view.width / 2) * (1 / across - 1 / scale()),
      view.y + (y - view.height / 2) * (1 / down - 1 / scaleDown()));
    if (view.zoom === 1) moveTo(data.size[0] / 2, data.size[1] / 2);
    // While the whole map shows, a finger on it still scrolls the page.
    canvas.style.touchAction = view.zoom > 1 ? "none" : "pan-y";
    draw();
  }

  // Drawing

  function stroke(lines, style, width) {
    pen.beginPath();
    for (const line of lines) line.forEach((at, index) => pen[index ? "lineTo" : "moveTo"](...at));
    Object.assign(pen, {strokeStyle: style, lineWidth: width, lineCap: "round", lineJoin: "round"});
    pen.stroke();
  }

  function dot([x, y], radius, fill, edge) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, {fillStyle: fill, strokeStyle: edge, lineWidth: 1.2});
    pen.fill();
    pen.stroke();
  }

  /** Writes beside a point unless that would cover an earlier name, and says whether it did. */
  function name(text, [x, y], style, taken, rises) {
    const shown = text.length > 28 ? `${text.slice(0, 27)}…` : text;
    const width = pen.measureText(shown).width, left = clamp(x - width / 2, 2, view.width - width - 2);
    const top = rises.map(rise => y + rise).find(top => top > 0 && top < view.height - 14 &&
      !taken.some(([a, b, wide]) => left < a + wide + 6 && a < left + width + 6 && Math.abs(top - b) < 15));
    if (top === undefined) return false;
    taken.push([left, top, width]);
    Object.assign(pen, {strokeStyle: "#fff", lineWidth: 3, fillStyle: style});
    pen.strokeText(shown, left, top);
    pen.fillText(shown, left, top);
    return true;
  }

  const lineOf = track => track.xs.map((x, at) => onScreen([x, track.ys[at]]));
  const backdrop = {picture: document.createElement("canvas"), of: "", names: []};

  /** Track and stations are drawn anew only when the view has changed. */
  function drawBackdrop() {
    const tinted = byId("tint").checked, of = JSON.stringify([view, tinted, state.picked?.name]);
    if (of === backdrop.of) return pen.drawImage(backdrop.picture, 0, 0, view.width, view.height);
    const width = tracks.length > 300 && view.zoom < 8 ? 1.4 : 2.4;
    [data.unused, ...data.grades.colours].forEach((style, rank) => stroke(
      tracks.filter(track => track.grade === rank - 1).map(lineOf),
      tinted || !rank ? style : "#8d97a5", rank ? width : width / 2));
    const lanes = state.picked?.courses.flatMap(course => ways[course[1]].lanes) ?? [];
    if (!tinted) stroke(lanes.map(lane => lineOf(tracks[lane >> 1])), PICKED, width + 0.6);
    const names = [[view.width - 140, 8, 140], [view.width - 140, 28, 140]];  // the buttons
    const most = view.width * view.height / 20000 + 8;
    // Stations where no train calls are named only from close by.
    data.stations.forEach(([text, ...place], number) => {
      const at = onScreen(place), wanted = called.has(number) || view.zoom >= 4 || data.schematic;
      const rises = data.schematic ? [18, -30] : [7, -19];
      if (wanted && names.length < most && inSight(at) && name(text, at, MUTED, names, rises))
        dot(at, 2.5, "#fff", MUTED);
    });
    if (data.metre) drawScale();
    Object.assign(backdrop, {of, names});
    Object.assign(backdrop.picture, {width: canvas.width, height: canvas.height});
    backdrop.picture.getContext("2d").drawImage(canvas, 0, 0);
  }

  function drawScale() {
    const metres = 10 ** Math.floor(Math.log10(140 / (data.metre * scale())));
    const end = 10 + metres * data.metre * scale(), y = view.height - 12;
    stroke([[[10, y], [end, y]]], MUTED, 2);
    pen.fillStyle = MUTED;
    pen.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, end + 6, y - 6);
  }

  function drawTrains(running) {
    const seen = running
      .map(train => ({train, head: onScreen(pointOf(train, state.time)), late: lateness(train, state.time)}))
      .filter(each => inSight(each.head))
      .sort((a, b) => (a.train === state.picked) - (b.train === state.picked) || a.late - b.late);
    for (const {train, head, late} of seen) {
      const body = [0, 1, 2, 3, 4].map(at => onScreen(pointOf(train, state.time, train.length * at / 4)));
      stroke([body], INK, 6.5);
      stroke([body], colour(late), 4.5);
      if (train === state.picked) dot(head, 11, "#0072b230", PICKED);
      dot(head, seen.length > 60 ? 3.5 : 5.5, colour(late), INK);
    }
    const taken = [...backdrop.names];
    for (const {train, head} of seen.reverse()) {
      if (train !== state.picked) {
        if (seen.length <= 25) name(train.name, head, INK, taken, [-20, 9]);
      } else if (!name(train.name, head, PICKED, taken, [-26, 14])) {
        name(train.name, head, PICKED, [], [-26, 14]);
      }
    }
  }

  function draw() {
    if (!view.width) return;
    const running = trains.filter(train => runs(train, state.time));
    if (state.following && view.zoom > 1 && running.includes(state.picked))
      moveTo(...pointOf(state.picked, state.time));
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, view.width, view.height);
    Object.assign(pen, {font: FONT, textBaseline: "top"});
    drawBackdrop();
    drawTrains(running);
    byId("time").value = state.time;
    byId("clock").textContent = clock(state.time);
    byId("count").textContent = `${running.length} ${running.length === 1 ? "train" : "trains"} under way`;
    byId("picked").textContent = state.picked ? describe(state.picked, state.time) : "";
  }

  // Words

  function clock(time) {
    const day = Math.floor(time / 86400) - Math.floor(first / 86400);
    return new Date(Math.floor(time) * 1000).toISOString().slice(11, 19) + (day ? ` +${day}` : "");
  }

  function duration(seconds) {
    const whole = Math.round(seconds);
    return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
  }

  function describe(train, time) {
    if (time < train.first) return `${train.name} appears at ${clock(train.first)}.`;
    if (time > train.last) return `${train.name} ended at ${clock(train.last)}.`;
    const before = train.calls.findLast(call => call[0] <= time);
    const next = train.calls.find(call => call[0] > time);
    const station = call => data.stations[call[1]][0];
    const moved = interpolate(train.times, train.positions, time + 1) - interpolate(train.times, train.positions, time);
    let where = moved < 0.5 ? "stands" : `runs at about ${5 * Math.round(moved * 3.6 / 5) || 2} km/h`;
    if (before?.[2] === "a") where = `stands at ${station(before)}`;
    else if (next?.[2] === "d") where = `stands at ${station(next)}`;
    else if (next) where += ` before ${station(next)}`;
    const late = lateness(train, time);
    return `${train.name} ${where}, ${late < 1 ? "on time" : `${duration(late)} late`}.`;
  }

  function describeWait([time, cause, other, place, lost]) {
    const why = {
      train: `held by ${other}`, order: `gives way to ${other}`, turn: `came in late as ${other}`,
      closure: "closed track", hold: "held at a signal", check: "checked by a signal",
    }[cause];
    return `${clock(time)}, ${place}: ${why}, and loses ${duration(lost)}.`;
  }

  // Controls

  function pick(train) {
    Object.assign(state, {picked: train, following: train !== null});
    if (train && !runs(train, state.time)) state.time = train.first;
    byId("train").value = train ? trains.indexOf(train) : "";
    byId("waits").replaceChildren(...(train?.waits ?? []).map(wait =>
      Object.assign(document.createElement("li"), {textContent: describeWait(wait)})));
    draw();
  }

  function pickNear([x, y]) {
    let nearest = null, least = REACH;
    for (const train of trains.filter(each => runs(each, state.time))) {
      const head = onScreen(pointOf(train, state.time)), gap = Math.hypot(head[0] - x, head[1] - y);
      if (gap < least) [nearest, least] = [train, gap];
    }
    pick(nearest);
  }

  let frame = 0;
  function play(playing) {
    state.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(frame);
    if (playing && state.time >= last) state.time = first;
    let before = null;
    const step = now => {
      // A tab that was hidden goes on where it was.
      const passed = Math.min(now - (before ?? now), 500) / 1000;
      before = now;
      state.time = Math.min(state.time + passed * byId("pace").value, last);
      draw();
      if (state.time < last) frame = requestAnimationFrame(step); else play(false);
    };
    if (playing) frame = requestAnimationFrame(step);
  }

  const fingers = new Map();
  let dragged = 0;
  function spot(event) {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  canvas.onpointerdown = event => {
    fingers.set(event.pointerId, spot(event));
    dragged = 0;
  };
  canvas.onpointermove = event => {
    const from = fingers.get(event.pointerId), to = spot(event);
    if (!from) return;
    fingers.set(event.pointerId, to);
    dragged += Math.hypot(to[0] - from[0], to[1] - from[1]);
    const other = [...fingers.values()].find(each => each !== to);
    const apart = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
    if (other) return zoomBy(apart(to) / apart(from), other);
    if (dragged < 6 || view.zoom === 1) return;
    state.following = false;
    moveTo(view.x - (to[0] - from[0]) / scale(), view.y - (to[1] - from[1]) / scaleDown());
    draw();
  };
  canvas.onpointerup = canvas.onpointercancel = canvas.onpointerleave = event => {
    fingers.delete(event.pointerId);
  };
  canvas.onclick = event => { if (dragged < 6) pickNear(spot(event)); };
  canvas.ondblclick = event => zoomBy(2, spot(event));
  canvas.addEventListener("wheel", event => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 100), spot(event));
  }, {passive: false});
  byId("closer").onclick = () => zoomBy(2);
  byId("further").onclick = () => zoomBy(0.5);
  byId("whole").onclick = () => zoomBy(0);
  byId("play").onclick = () => play(!state.playing);
  byId("tint").onchange = draw;
  byId("time").oninput = event => {
    state.time = Number(event.target.value);
    draw();
  };
  byId("train").onchange = event => pick(trains[event.target.value] ?? null);

  const options = trains.map((train, at) => new Option(`${train.name} (${clock(train.first).slice(0, 5)})`, at));
  const alphabet = new Intl.Collator("en", {numeric: true});
  options.sort((a, b) => alphabet.compare(a.text, b.text)).forEach(option => byId("train").add(option));
  Object.assign(byId("time"), {min: first, max: last});
  // It opens at the busiest moment, since the first shows a single train.
  const moments = Array.from({length: 99}, (_, at) => Math.round(first + (last - first) * (at + 1) / 100));
  const counts = moments.map(time => trains.filter(train => runs(train, time)).length);
  state.time = moments[counts.indexOf(Math.max(...counts))];
  byId("player").hidden = false;
  addEventListener("resize", resize);
  resize();
  zoomBy(0);
})();
