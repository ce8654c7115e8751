// One day, drawn and told: its requests slot by slot, its shelf, and its ring.
"use strict";

const foraDay = (() => {
  const { svg, text, panel, ticks, chart } = foraPlay;
  const range = (count) => Array.from({ length: count }, (_, n) => n);
  const boxes = (count) => `${count} ${count === 1 ? "box" : "boxes"}`;
  const colour = (day, group) => day.colours[group % day.colours.length];
  const groups = (day) => day.groups.map((name, n) => ({ name, colour: colour(day, n) }));
  const asks = (day, { slot, group, size }) =>
    `Slot ${slot + 1}: a request from ${day.groups[group]} for ${boxes(size)}.`;

  /** Each request as an outline, filled as far as it was granted, under the shelf that it drew on. */
  function slots(day, largest) {
    const plot = chart(
      "The shelf, and the boxes asked for and received in each slot of the day",
      { title: "Slot", low: 0.5, high: day.slots + 0.5, ticks: ticks(1, day.slots, 1) },
      { title: "Boxes asked for (outline) and received (solid)", low: 0, high: largest, ticks: ticks(0, largest, 1) },
      58,
    );
    const pitch = Math.min(326 / day.stock, 28);
    function show(seen, now) {
      const takers = seen.flatMap(({ group, granted }) => Array(granted).fill(group));
      const box = (unit) =>
        svg("rect", {
          x: 2 + pitch * unit,
          y: 24,
          width: 0.85 * pitch,
          height: 22,
          ...(unit < takers.length ? { fill: colour(day, takers[unit]) } : { class: "shelved" }),
        });
      plot.draw(
        text(2, 10, `This day: ${day.stock - takers.length} of ${boxes(day.stock)} left`, "start", "title"),
        range(day.stock).map(box),
        now && plot.bar(now.slot + 1, 1, largest, { class: "now" }),
        seen.map(({ slot, group, size, granted, block }) => [
          plot.bar(slot + 1, 0.62, granted, { fill: colour(day, group) }),
          plot.bar(slot + 1, 0.62, size, {
            stroke: colour(day, group),
            class: block?.length === 0 ? "asked screened" : "asked",
          }),
        ]),
      );
    }
    return { root: plot.root, show };
  }

  function cross(x, y, size) {
    const d = `M${x - size} ${y - size}l${2 * size} ${2 * size}m0 ${-2 * size}l${-2 * size} ${2 * size}`;
    return svg("path", { d, class: "cross" });
  }

  /** The ring after the requests `seen`, with the block of the last of them. */
  function ring(day) {
    const { stock } = day;
    const [inner, outer] = [78, 114];
    const point = (unit, radius) => {
      const angle = (2 * Math.PI * unit) / stock;
      return [170 + radius * Math.sin(angle), 135 - radius * Math.cos(angle)];
    };
    // In two halves, because one SVG arc cannot close a circle.
    const arc = (from, to, radius) => {
      const half = (end) => `A${radius} ${radius} 0 0 ${to > from ? 1 : 0} ${point(end, radius)}`;
      return `${point(from, radius)}${half((from + to) / 2)}${half(to)}`;
    };
    const gap = Math.min(0.1, stock / 300);
    const wedge = (unit, attributes) => {
      const [from, to] = [unit + gap, unit + 1 - gap];
      return svg("path", { d: `M${arc(from, to, outer)}L${arc(to, from, inner)}Z`, ...attributes });
    };
    const numbered = stock <= 20 ? range(stock).map((unit) => unit + 1) : ticks(1, stock, stock / 10);
    const root = panel("The boxes on a ring, with the latest request's block marked outside it");

    function show(seen) {
      const now = seen.at(-1);
      const winner = new Map(seen.flatMap((request) => request.won.map((unit) => [unit, request])));
      const block = now?.block ?? [];
      root.replaceChildren(
        ...range(stock).map((unit) => {
          const request = winner.get(unit);
          if (!request) return wedge(unit, { class: "free" });
          return wedge(unit, { class: request === now ? "won" : "gone", fill: colour(day, request.group) });
        }),
        ...numbered.map((unit) => text(...point(unit - 0.5, inner - 13), unit, "middle", "quiet")),
        ...block
          .filter((unit) => winner.get(unit) !== now)
          .map((unit) => cross(...point(unit + 0.5, (inner + outer) / 2), Math.min(6, 170 / stock))),
        text(170, 114, now?.stock ?? stock, "middle", "large"),
        text(170, 139, "left", "middle", "quiet"),
        text(170, 154, now && !block.length ? "screened out" : "", "middle", "title"),
      );
      if (block.length) {
        const d = `M${arc(block[0] + gap, block[0] + block.length - gap, outer + 10)}`;
        root.append(svg("path", { d, class: "block" }));
      }
    }
    return { root, show };
  }

  function outcome(day, { group, block, granted }) {
    if (!block.length) {
      const passes = Number(day.priorities[group].toPrecision(3));
      return `It is screened out (it passes with probability ${passes}) and gets no block.`;
    }
    const [first, last, gone] = [block[0] + 1, block.at(-1) + 1, block.length - granted];
    if (block.length === 1) {
      return `Its block is box ${first}, which ${gone ? "has already gone, so it gets nothing" : "is free, so it gets that box"}.`;
    }
    const span = `Its block runs from box ${first} ${last < first ? "round " : ""}to box ${last}.`;
    if (!gone) return `${span} None has gone, so it gets all it asked for.`;
    if (!granted) return `${span} They have all gone, so it gets nothing.`;
    return `${span} Of these, ${gone} ${gone === 1 ? "has" : "have"} already gone (×), so it gets ${granted}.`;
  }

  const onRing = (day, request) => `${asks(day, request)} ${outcome(day, request)} That leaves\u00a0${request.stock}.`;

  return { range, boxes, groups, asks, slots, ring, onRing };
})();
