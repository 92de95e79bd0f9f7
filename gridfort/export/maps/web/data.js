// Unpack the page's arrays, and work out the supply tree of one plan.
// An "item" is a node's number, or the number of nodes plus an edge's.

async function inflate(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpackArray(packed) {
  const bytes = await inflate(packed.int ?? packed.float ?? packed.json);
  if (packed.json) return JSON.parse(new TextDecoder().decode(bytes));
  const size = bytes.length / 4;
  const words = new Int32Array(size);
  for (let i = 0; i < size; i++) {
    words[i] = bytes[i] | (bytes[size + i] << 8) | (bytes[2 * size + i] << 16) | (bytes[3 * size + i] << 24);
  }
  if (packed.float) return new Float32Array(words.buffer);
  for (let i = 1; i < size; i++) words[i] += words[i - 1];
  return words;
}

async function unpack(record) {
  const entries = Object.entries(record).map(async ([name, value]) => [
    name,
    value && (value.int || value.float || value.json) ? await unpackArray(value) : value,
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

function supplyTree(data, change) {
  const size = data.x.length;
  const edge = change ? data.edge.map((today, i) => today + change[i]) : data.edge;
  const parent = edge.map((e, i) => (e < 0 ? -1 : data.a[e] + data.b[e] - i));
  const child = new Int32Array(size).fill(-1);
  const sibling = new Int32Array(size).fill(-1);
  const feeds = new Int32Array(data.a.length).fill(-1);
  const roots = [];
  for (let i = 0; i < size; i++) {
    if (parent[i] < 0) roots.push(i);
    else [sibling[i], child[parent[i]], feeds[edge[i]]] = [child[parent[i]], i, i];
  }
  const below = (starts) => {
    const found = [...starts];
    for (const i of found) for (let next = child[i]; next >= 0; next = sibling[next]) found.push(next);
    return found;
  };
  const downstream = Float64Array.from(data.customers);
  for (const i of below(roots).reverse()) if (parent[i] >= 0) downstream[parent[i]] += downstream[i];
  const above = (start) => {
    const found = [];
    for (let i = start; i >= 0; i = parent[i]) found.push(i);
    return found;
  };
  return { edge, parent, feeds, downstream, below, above, most: roots.reduce((most, i) => Math.max(most, downstream[i]), 1) };
}
