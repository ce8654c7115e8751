// The three playable figures. Every number comes from fora.plots.interactive: this file only draws.
"use strict";

(() => {
  const { text, ticks, chart, readout, slider, stepper, start } = foraPlay;
  const shareAxis = (title) => ({ title, low: 0, high: 1, ticks: ticks(0, 1) });
  const slotAxis = (slots) => ({ title: "Slot", low: 0.5, high: slots + 0.5, ticks: ticks(1, slots, 1) });
  const decimal = (value) => (value === null ? "none" : value.toFixed(3));

  function ring(data, say) {
    const { day, requests } = data;
    const circle = foraDay.ring(day);
    const slots = foraDay.slots(day, requests.reduce((most, { size }) => Math.max(most, size), 1));
    const totals = readout(["So far", "Asked", "Received"], foraDay.groups(day));

    function show(count) {
      const seen = requests.slice(0, count);
      const total = (group, key) => seen.reduce((sum, one) => sum + (one.group === group ? one[key] : 0), 0);
      circle.show(seen);
      slots.show(seen, seen.at(-1));
      totals.show((group) => [total(group, "size"), total(group, "granted")]);
      const opening = `The day opens with ${foraDay.boxes(day.stock)} free.${requests.length ? "" : " Nobody comes."}`;
      say(count ? foraDay.onRing(day, seen.at(-1)) : opening);
    }

    const names = ["none yet", ...requests.map((_, n) => `${n + 1} of ${requests.length}`)];
    const first = requests.findIndex((request) => request.won.length) + 1;
    return {
      panels: [circle.root, slots.root],
      controls: stepper("Request", names, first, 1800, show),
      below: totals.root,
    };
  }

  function guarantees(data, say) {
    const { loads, horizons } = data;
    const curves = data.curves.map(([name, colour, dashes, rows]) => {
      const values = horizons.map((_, n) => rows[n] ?? rows[0]); // one row serves every horizon
      return { name, colour, dashes, values };
    });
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
    let [load, horizon] = [loads.indexOf(1), horizons.indexOf(4)];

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
    const { slots, sizes, ceiling, range } = data;
    const { stock, priorities } = data.day;
    const law = chart(
      "The probability of each level of stock at the chosen slot",
      { title: "Boxes left", low: -0.7, high: stock + 0.7, ticks: ticks(0, stock, 1) },
      { title: "Probability of each stock", low: 0, high: ceiling, ticks: ticks(0, ceiling) },
    );
    const day = chart(
      "The probability of accepting a request of each size, slot by slot",
      slotAxis(data.day.slots),
      { title: "Probability of accepting", low: range[0], high: range[1], ticks: ticks(...range) },
    );
    const values = readout(["Request", "Accept", "× γ", "= share"], sizes);
    const largest = sizes.at(-1);
    const which = Math.min(...priorities) < 1 ? "one that passes screening" : "such a request";

    function show(index) {
      const chances = data.law[index];
      const tallest = chances.indexOf(Math.max(...chances));
      // The axis stays still so that the eye can follow the law, and the morning's spike leaves it.
      const over = chances[tallest] > ceiling;
      law.draw(
        chances.map((chance, left) => law.bar(left, 0.8, Math.min(chance, ceiling), { fill: largest.colour })),
        over && text(law.x(tallest), law.y(ceiling) - 9, `↑ ${chances[tallest].toFixed(2)}`, "middle", "peak"),
      );
      day.draw(
        day.cursor(slots[index]),
        sizes.map((size) => day.line(slots, size.acceptance, size)),
        sizes.map((size) => day.dot(slots[index], size.acceptance[index], size.colour)),
      );
      values.show((n) => {
        const [coin, gamma] = [sizes[n].acceptance[index], sizes[n].gamma[index]];
        // The share is the first coin of the day, when γ is 1. A product of rounded numbers could flicker.
        return [coin, gamma, sizes[0].acceptance[0]].map(decimal);
      });
      say(
        `Slot ${slots[index]} opens with ${data.mean[index].toFixed(1)} boxes left on average, and with none ` +
          `with probability ${decimal(chances[0])}. The stock is expected to cover ` +
          `γ = ${decimal(largest.gamma[index])} of a request for ${largest.name}, so ${which} ` +
          `is accepted with probability ${decimal(largest.acceptance[index])}.`,
      );
    }

    const names = slots.map((slot) => `${slot} of ${data.day.slots}`);
    return {
      panels: [law.root, day.root],
      controls: stepper("Slot", names, Math.floor(slots.length / 2), 400, show),
      below: values.root,
    };
  }

  start({ ring, guarantees, "stock-law": stockLaw });
})();
