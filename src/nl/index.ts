export { readNl, type NlProblem, type NlSource } from './read/index.js';
export { writeNl } from './write/index.js';
