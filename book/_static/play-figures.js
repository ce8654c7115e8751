// The three playable figures. Every number comes from fora.plots.interactive: this file only draws.
"use strict";

(() => {
  const { svg, text, panel, ticks, chart, readout, slider, stepper, start } = foraPlay;
  const shareAxis = (title) => ({ title, low: 0, high: 1, ticks: ticks(0, 1) });
  const slotAxis = (slots) => ({ title: "Slot", low: 0.5, high: slots + 0.5, ticks: ticks(1, slots, 1) });
  const decimal = (value) => (value === null ? "none" : value.toFixed(3));

  function cross(x, y, size) {
    const d = `M${x - size} ${y - size}l${2 * size} ${2 * size}m0 ${-2 * size}l${-2 * size} ${2 * size}`;
    return svg("path", { d, class: "cross" });
  }

  function ring(data, say) {
    const { stock, groups, requests } = data;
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
    const units = Array.from({ length: stock }, (_, unit) => unit);
    const numbered = stock <= 20 ? units.map((unit) => unit + 1) : ticks(1, stock, stock / 10);

    const circle = panel("The boxes on a ring, with the latest request's block marked outside it");
    const largest = requests.reduce((most, request) => Math.max(most, request.size), 1);
    const day = chart("The boxes asked for and received in each slot so far", slotAxis(data.slots), {
      title: "Boxes asked for (outline) and received (solid)",
      low: 0,
      high: largest,
      ticks: ticks(0, largest, 1),
    });
    const totals = readout(["So far", "Asked", "Received"], groups);

    function show(count) {
      const seen = requests.slice(0, count);
      const now = seen.at(-1);
      const winner = new Map(seen.flatMap((request) => request.won.map((unit) => [unit, request])));
      const block = now?.block ?? [];
      circle.replaceChildren(
        ...units.map((unit) => {
          const request = winner.get(unit);
          if (!request) return wedge(unit, { class: "free" });
          return wedge(unit, { class: request === now ? "won" : "gone", fill: groups[request.group].colour });
        }),
        ...numbered.map((unit) => text(...point(unit - 0.5, inner - 13), unit, "middle", "quiet")),
        ...block
          .filter((unit) => winner.get(unit) !== now)
          .map((unit) => cross(...point(unit + 0.5, (inner + outer) / 2), Math.min(6, 170 / stock))),
        text(170, 127, now?.stock ?? stock, "middle", "large"),
        text(170, 153, "left", "middle", "quiet"),
      );
      if (block.length) {
        const d = `M${arc(block[0] + gap, block[0] + block.length - gap, outer + 10)}`;
        circle.append(svg("path", { d, class: "block" }));
      }
      day.draw(
        now && day.bar(now.slot + 1, 1.2, largest, { class: "now" }),
        seen.map(({ slot, group, size, granted, block }) => [
          day.bar(slot + 1, 0.62, granted, { fill: groups[group].colour }),
          day.bar(slot + 1, 0.62, size, {
            stroke: groups[group].colour,
            class: block.length ? "asked" : "asked screened",
          }),
        ]),
      );
      totals.show((group) => (now ? [now.asked[group], now.received[group]] : [0, 0]));
      say(now?.words ?? data.opening);
    }

    const names = ["none yet", ...requests.map((_, n) => `${n + 1} of ${requests.length}`)];
    const first = requests.findIndex((request) => request.won.length) + 1;
    return {
      panels: [circle, day.root],
      controls: stepper("Request", names, first, 1800, show),
      below: totals.root,
    };
  }

  function guarantees(data, say) {
    const { loads, horizons, curves } = data;
    const places = horizons.map((_, n) => n);
    const byLoad = chart(
      "The three guarantees against the load, at the chosen horizon",
      { title: "Load", low: 0, high: loads.at(-1), ticks: ticks(0, loads.at(-1), 1) },
      shareAxis("Guarantee with this many slots"),
    );
    const byHorizon = chart(
      "The three guarantees against the horizon, at the chosen load",
      {
        title: "Slots in the day (not to scale)",
        low: -0.5,
        high: places.length - 0.5,
        ticks: places.filter((n) => n % 2 === 0),
        names: horizons,
      },
      shareAxis("Guarantee at this load"),
    );
    const values = readout(["Kind of day", "Guarantee"], curves);
    let [load, horizon] = data.start;

    function show() {
      const here = curves.map((curve) => curve.values[horizon][load]);
      byLoad.draw(
        byLoad.cursor(loads[load]),
        curves.map((curve) => byLoad.line(loads, curve.values[horizon], curve)),
        curves.map((curve, n) => byLoad.dot(loads[load], here[n], curve.colour)),
      );
      byHorizon.draw(
        byHorizon.cursor(horizon),
        curves.map((curve) => byHorizon.line(places, curve.values.map((row) => row[load]), curve)),
        curves.map((curve, n) => byHorizon.dot(horizon, here[n], curve.colour)),
      );
      values.show((n) => [decimal(here[n])]);
      const slots = `${horizons[horizon]} ${horizons[horizon] === 1 ? "slot" : "slots"}`;
      const [steady, , varying] = here;
      say(
        steady === null
          ? `No day of ${slots} has a load of ${loads[load]}: a slot brings at most one request, ` +
              "and a request is for at most the whole stock."
          : `At a load of ${loads[load]} over ${slots}, a top-priority group can be promised ` +
              `${decimal(steady)} of its expected demand on a steady day, and ` +
              `${decimal(varying)} on any day.`,
      );
    }

    show();
    const controls = [
      slider("Load", loads.map((value) => value.toFixed(1)), load, (chosen) => {
        load = chosen;
        show();
      }),
      slider("Slots", horizons.map(String), horizon, (chosen) => {
        horizon = chosen;
        show();
      }),
    ];
    return {
      panels: [byLoad.root, byHorizon.root],
      controls: controls.map((control) => control.root),
      below: values.root,
    };
  }

  function stockLaw(data, say) {
    const { stock, moments, sizes, ceiling, range } = data;
    const law = chart(
      "The probability of each level of stock at the chosen slot",
      { title: "Boxes left", low: -0.7, high: stock + 0.7, ticks: ticks(0, stock, 1) },
      { title: "Probability of each stock", low: 0, high: ceiling, ticks: ticks(0, ceiling) },
    );
    const day = chart(
      "The probability of accepting a request of each size, slot by slot",
      slotAxis(data.slots),
      { title: "Probability of accepting", low: range[0], high: range[1], ticks: ticks(...range) },
    );
    const values = readout(["Request", "Accept", "× γ", "= share"], sizes);
    const slots = moments.map((moment) => moment.slot + 1);

    function show(index) {
      const moment = moments[index];
      const tallest = moment.law.indexOf(Math.max(...moment.law));
      // The axis stays still so that the eye can follow the law, and the morning's spike leaves it.
      const over = moment.law[tallest] > ceiling;
      law.draw(
        moment.law.map((chance, left) => law.bar(left, 0.8, Math.min(chance, ceiling), { fill: data.colour })),
        over && text(law.x(tallest), law.y(ceiling) - 9, `↑ ${moment.law[tallest].toFixed(2)}`, "middle", "peak"),
      );
      day.draw(
        day.cursor(slots[index]),
        sizes.map((size) => day.line(slots, size.acceptance, size)),
        sizes.map((size) => day.dot(slots[index], size.acceptance[index], size.colour)),
      );
      values.show((n) => ["acceptance", "gamma", "share"].map((name) => decimal(sizes[n][name][index])));
      say(moment.words);
    }

    const names = slots.map((slot) => `${slot} of ${data.slots}`);
    return {
      panels: [law.root, day.root],
      controls: stepper("Slot", names, Math.floor(moments.length / 2), 400, show),
      below: values.root,
    };
  }

  start({ ring, guarantees, "stock-law": stockLaw });
})();
