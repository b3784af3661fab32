// A force layout whose firms have a top speed, so that nothing ever jumps.

const LINK_LENGTH = 55;
const TOP_SPEED = 6;

class Layout {
  constructor() {
    this.firms = [];
    this.pairs = [];
    this.heat = 1;
  }

  // Firms keep their places across a reset. New ones start on a spiral.
  resize(count) {
    this.firms.length = Math.min(this.firms.length, count);
    for (let i = this.firms.length; i < count; i++) {
      const [radius, angle] = [32 * Math.sqrt(i + 0.5), 2.39996 * i];
      const [x, y] = [radius * Math.cos(angle), radius * Math.sin(angle)];
      this.firms.push({ x, y, vx: 0, vy: 0, radius: 0, degree: 0, held: false, faded: false });
    }
    this.pairs = [];
  }

  // Within a run each firm keeps its place while others enter or leave. Says whether any did.
  follow(numbers, isSameRun) {
    const before = new Map(this.numbers?.map((number, i) => [number, this.firms[i]]));
    const hasChanged = isSameRun && String(numbers) !== String(this.numbers);
    this.numbers = numbers;
    if (hasChanged) {
      const staying = this.firms.length;
      this.resize(staying + numbers.filter((number) => !before.has(number)).length);
      const entrants = this.firms.slice(staying);
      this.firms = numbers.map((number) => before.get(number) ?? entrants.pop());
      this.heat = Math.max(this.heat, 0.5);
    }
    return hasChanged;
  }

  // Some models have their own places: a ring, or a torus whose side is `period`.
  fix(places) {
    if (this.isFixed && !places) {
      const count = this.firms.length;
      this.resize(0);
      this.resize(count);
    }
    this.isFixed = Boolean(places);
    this.period = places?.period ? places.period * LINK_LENGTH : null;
    places?.points.forEach(([x, y], i) =>
      Object.assign(this.firms[i], { x: x * LINK_LENGTH, y: y * LINK_LENGTH }),
    );
  }

  setLinks(links, isFaded) {
    const count = this.firms.length;
    const present = new Set();
    for (let k = 0; k < links.length; k += 2) present.add(links[k] * count + links[k + 1]);
    this.has = (giver, receiver) => present.has(giver * count + receiver);
    this.firms.forEach((firm, i) => Object.assign(firm, { degree: 0, faded: isFaded[i] }));
    this.pairs = [];
    for (let k = 0; k < links.length; k += 2) {
      const mutual = this.has(links[k + 1], links[k]);
      if (mutual && links[k] > links[k + 1]) continue;
      const [from, to] = [this.firms[links[k]], this.firms[links[k + 1]]];
      this.pairs.push({ from, to, mutual, stale: from.faded || to.faded });
      from.degree += 1;
      to.degree += 1;
    }
    this.heat = 1;
  }

  // One tick. Returns whether anything still moves.
  tick(aspect) {
    if (this.isFixed || this.heat < 0.02) return false;
    const { firms, heat } = this;
    for (let i = 0; i < firms.length; i++) {
      for (let j = 0; j < i; j++) {
        const a = firms[i];
        const b = firms[j];
        const dx = a.x - b.x || 0.01;
        const dy = a.y - b.y;
        const squared = dx * dx + dy * dy + 50;
        const push = heat * (14 / squared + 26000 / (squared * squared));
        a.vx += dx * push;
        a.vy += dy * push;
        b.vx -= dx * push;
        b.vy -= dy * push;
      }
    }
    for (const { from, to } of this.pairs) {
      const [dx, dy] = [to.x - from.x, to.y - from.y];
      const distance = Math.hypot(dx, dy) || 1;
      // Crowded firms get longer, softer links, or a dense core would shrink to a dot.
      const crowding = Math.min(from.degree, to.degree);
      const stretch = distance - LINK_LENGTH * Math.max(1, 0.75 * Math.sqrt(crowding));
      const pull = (heat * 0.07 * stretch) / distance / Math.max(1, crowding * 0.6);
      from.vx += dx * pull;
      from.vy += dy * pull;
      to.vx -= dx * pull;
      to.vy -= dy * pull;
    }
    const shape = Math.min(2, Math.max(0.5, aspect));
    for (const firm of firms) {
      const gravity = heat * (firm.faded ? 0.008 : 0.011);
      firm.vx = (firm.vx - (firm.x * gravity) / shape ** 0.6) * 0.7;
      firm.vy = (firm.vy - firm.y * gravity * shape ** 0.6) * 0.7;
      const brake = firm.held ? 0 : Math.min(1, TOP_SPEED / (Math.hypot(firm.vx, firm.vy) || 1));
      firm.x += firm.vx *= brake;
      firm.y += firm.vy *= brake;
    }
    this.heat *= 0.985;
    return true;
  }
}
