/** The most entries of one tensor: well inside the 32-bit indices of the graph, and already 800 MB. */
export const MAX_ENTRIES = 100_000_000;
