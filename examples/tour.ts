// What `npm start` runs.
await import('./hs71.js');
console.log();
await import('./van-der-pol.js');

export {};
