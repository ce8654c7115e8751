// All that a page computes for itself: it draws days, and answers them from fora's tables.
"use strict";

const foraChance = (() => {
  /** Uniform numbers in [0, 1) from a seed: a Weyl sequence through MurmurHash3's finaliser. */
  function generator(seed) {
    let state = seed;
    return () => {
      let bits = (state = (state + 0x9e3779b9) | 0);
      bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
      bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
      return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
    };
  }

  /** An entry of a table, in which a number or an axis of length 1 stands for every index. */
  const at = (table, ...indices) =>
    indices.reduce((rest, n) => (Array.isArray(rest) ? rest[rest.length > 1 ? n : 0] : rest), table);

  /** One day's requests, from rows of [slot, group, size, chance] in the order of the slots. */
  function requests(arrivals, random) {
    const drawn = [];
    let [current, spin] = [-1, 0];
    for (const [slot, group, size, chance] of arrivals) {
      if (slot !== current) [current, spin] = [slot, random()];
      if (spin >= 0 && spin < chance) drawn.push({ slot, group, size });
      spin -= chance;
    }
    return drawn;
  }

  /** The requests as a table answers them, each with its grant and the stock that it leaves. */
  function answers(day, table, asked, random) {
    const { coins = 1, keep = 0, lottery = [1], most = Infinity, whole = false, ring = false } = table;
    let [plan, spin] = [0, random()];
    while (plan < lottery.length - 1 && (spin -= lottery[plan]) >= 0) plan++;
    const taken = new Set();
    let { stock } = day;
    return asked.map(({ slot, group, size }) => {
      const heads = random() < at(coins, group, slot, size - 1);
      if (ring) {
        const start = Math.floor(random() * day.stock);
        const block = Array.from({ length: heads ? size : 0 }, (_, n) => (start + n) % day.stock);
        const won = block.filter((unit) => !taken.has(unit));
        won.forEach((unit) => taken.add(unit));
        return { slot, group, size, granted: won.length, stock: (stock -= won.length), block, won };
      }
      const offer = Math.min(size, most, Math.max(stock - at(keep, plan, slot, group), 0));
      const granted = heads && (offer === size || !whole) ? offer : 0;
      return { slot, group, size, granted, stock: (stock -= granted) };
    });
  }

  /** Running totals for each group. A day without demand has a daily ratio of 1. */
  function ledger(day) {
    const zeros = () => day.groups.map(() => 0);
    const book = { days: 0, asked: zeros(), received: zeros(), daily: zeros() };
    book.add = (answered) => {
      const [asked, received] = [zeros(), zeros()];
      for (const { group, size, granted } of answered) {
        asked[group] += size;
        received[group] += granted;
      }
      book.days++;
      asked.forEach((boxes, group) => {
        book.asked[group] += boxes;
        book.received[group] += received[group];
        book.daily[group] += boxes ? received[group] / boxes : 1;
      });
    };
    book.ratios = () => book.asked.map((boxes, group) => (boxes ? book.received[group] / boxes : null));
    return book;
  }

  /** The setting at these places of the dials, put together from the parts that settings share. */
  function setting(data, places) {
    const index = places.reduce((sum, place, n) => sum * data.dials[n].values.length + place, 0);
    const parts = Object.entries(data.settings[index]).map(([key, part]) => [key, JSON.parse(data.parts[part])]);
    const policies = parts.filter(([key]) => key.startsWith("policy")).map(([, policy]) => policy);
    return { ...Object.fromEntries(parts), policies };
  }

  return { generator, requests, answers, ledger, setting };
})();
