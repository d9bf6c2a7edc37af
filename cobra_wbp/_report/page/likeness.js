// A cohort's conditions as dots, on their first two principal components.

const LIKENESS_MARGIN = 34;
const LETTER_WIDTH = 7;
const LINE_HEIGHT = 14;
const MOST_NAMED_DOTS = 30;

/** Each condition with its place in pixels. Both axes have one scale, so that distances hold. */
function likenessDots(width, height) {
  const { positions, across, up } = data.likeness;
  const middle = (values) => (Math.max(...values) + Math.min(...values)) / 2;
  const room = (values, pixels) => (pixels - 2 * LIKENESS_MARGIN) / (Math.max(...values) - Math.min(...values));
  const pixelsPerUnit = Math.min(room(across, width), room(up, height));
  const [centreAcross, centreUp] = [middle(across), middle(up)];
  return positions.map((position, number) => ({
    condition: conditions[position],
    x: width / 2 + (across[number] - centreAcross) * pixelsPerUnit,
    y: height / 2 - (up[number] - centreUp) * pixelsPerUnit,
  }));
}

/** Names for the dots in their order, but none that would cover an earlier one. */
function dotNames(dots, width) {
  const placed = [];
  for (const { condition, x, y } of dots) {
    const text = condition.label.length > 24 ? `${condition.label.slice(0, 23)}…` : condition.label;
    const length = LETTER_WIDTH * text.length;
    const left = x + 8 + length < width ? x + 8 : Math.max(x - 8 - length, 0);
    const covers = (other) => (
      left < other.left + other.length && other.left < left + length && Math.abs(y - other.y) < LINE_HEIGHT
    );
    if (!placed.some(covers)) placed.push({ text, left, length, y });
  }
  return placed.map(({ text, left, y }) => make("text", { x: left, y: y + 4, "pointer-events": "none" }, text));
}

function showLikeness() {
  const width = Math.min(byId("likeness").clientWidth, 720);
  const height = Math.min(width, 380);
  const colours = new Map(shownConditions().map(({ condition, colour }) => [condition, colour]));
  const dots = likenessDots(width, height);
  const marked = dots.filter(({ condition }) => colours.has(condition));
  const plain = dots.filter(({ condition }) => !colours.has(condition));
  const circles = [...plain, ...marked].map(({ condition, x, y }) => {
    const circle = dot(x, y, colours.get(condition) ?? `${DARK_GREY}99`);
    circle.append(make("title", {}, condition.label));
    circle.onclick = () => choose(condition);
    return circle;
  });
  const [first, second] = data.likeness.shares.map((share) => formatPercent(share));
  byId("likeness").replaceChildren(chart(
    { width },
    height,
    make("rect", { x: 0.5, y: 0.5, width: width - 1, height: height - 1, fill: "none", stroke: GREY }),
    make("text", { x: width - 8, y: height - 8, "text-anchor": "end" }, `first axis, ${first} of the variance →`),
    make("text", { x: 8, y: 16 }, `↑ second axis, ${second}`),
    circles,
    dotNames(dots.length > MOST_NAMED_DOTS ? marked : [...marked, ...plain], width),
  ));
}
