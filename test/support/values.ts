export const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);

export const throughJson = (value) => JSON.parse(JSON.stringify(value));
