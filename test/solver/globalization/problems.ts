const FREE = Infinity;

/** From Hock and Schittkowski (hs), the CUTE collection and GLOBALLib, each with its published minimum. */
export const problems = {
  bt1: { objective: '100*(a**2 + b**2 - 1) - a', rows: ['a**2 + b**2 == 1'], minimum: -1 },
  chaconn1: {
    objective: 'c',
    rows: ['a**2 + b**4 - c <= 0', '(2 - a)**2 + (2 - b)**2 - c <= 0', '2*exp(b - a) - c <= 0'],
    minimum: 1.9522245,
  },
  congigmz: {
    objective: 'c',
    rows: ['c - a**2 - b**2 - 4*b >= 0', '2*a**2 - b**2 <= -4', '5*a - b + c >= 0', 'c - 5*a - b >= 0', 'a + b <= -10'],
    minimum: 28,
  },
  csfi1: {
    objective: '-c',
    rows: ['117.370892*c/(b*a) - d == 0', 'a**2*d/48 - e == 0', 'b/a <= 2', 'a*b >= 200', 'a*b <= 250'],
    lower: [7, 0, 0, 0, 0],
    upper: [FREE, FREE, FREE, FREE, 60],
    minimum: -49.0752,
  },
  denschnd: { objective: '(a**2 + b**3 - c**4)**2 + (2*a*b*c)**2 + (2*a*b - 3*b*c + a*c)**2', minimum: 0 },
  ex2_1_4: {
    objective: '6.5*a - a**2/2 - b - 2*c - 3*d - 2*e - f',
    rows: [
      'a + 2*b + 8*c + d + 3*e + 5*f <= 16',
      '2*d + 4*e - 8*a - 4*b - 2*c - f <= -1',
      '0.2*a + 2*b + 0.1*c - 4*d + 2*e + 2*f <= 12',
      '2*c + 5*d - 5*e + 3*f - 0.1*a - 0.5*b <= 3',
    ],
    lower: 0,
    upper: [1, FREE, FREE, 1, 1, 2],
    minimum: -11,
  },
  gigomez1: {
    objective: 'c',
    rows: ['c - a**2 - b**2 - 4*b >= 0', '5*a - b + c >= 0', 'c - 5*a - b >= 0'],
    minimum: -3,
  },
  hatfldf: {
    objective: '0',
    rows: ['a*exp(b) + c == 0.032', 'a*exp(2*b) + c == 0.056', 'a*exp(3*b) + c == 0.099'],
    minimum: 0,
  },
  hs1: { objective: '100*(b - a**2)**2 + (1 - a)**2', lower: [-FREE, -1.5], minimum: 0 },
  hs7: { objective: 'log(1 + a**2) - b', rows: ['(1 + a**2)**2 + b**2 == 4'], minimum: -Math.sqrt(3) },
  hs9: { objective: 'sin(pi*a/12)*cos(pi*b/16)', rows: ['4*a - 3*b == 0'], minimum: -0.5 },
  hs30: { objective: 'a**2 + b**2 + c**2', rows: ['a**2 + b**2 <= 1'], lower: [1, -10, -10], upper: 10, minimum: 1 },
  hs32: {
    objective: '(a + 3*b + c)**2 + 4*(a - b)**2',
    rows: ['6*b + 4*c - a**3 >= 3', 'a + b + c == 1'],
    lower: 0,
    minimum: 1,
  },
  hs39: { objective: '-a', rows: ['d - a**3 - b**2 == 0', 'a**2 - c**2 - d == 0'], minimum: -1 },
  hs41: { objective: '2 - a*b*c', rows: ['a + 2*b + 2*c - d == 0'], lower: 0, upper: [1, 1, 1, 2], minimum: 52 / 27 },
  hs61: {
    objective: '4*a**2 + 2*b**2 + 2*c**2 - 33*a + 16*b - 24*c',
    rows: ['3*a - 2*b**2 == 7', '4*a - c**2 == 11'],
    minimum: -143.6461422,
  },
  hs80: {
    objective: 'exp(a*b*c*d*e)',
    rows: ['a**2 + b**2 + c**2 + d**2 + e**2 == 10', 'b*c - 5*d*e == 0', 'a**3 + b**3 == -1'],
    lower: [-2.3, -2.3, -3.2, -3.2, -3.2],
    upper: [2.3, 2.3, 3.2, 3.2, 3.2],
    minimum: 0.0539498478,
  },
  mexhat: { objective: '10000*((b - a**2)**2/10000 + (a - 1)**2 - 0.02)**2 - 2*(a - 1)**2', minimum: -0.0401 },
  sisser: { objective: '3*a**4 - 2*(a*b)**2 + 3*b**4', minimum: 0 },
  // Wächter and Biegler (2000): no line search on the linearised rows gets past the bounds.
  blocked: { objective: 'a', rows: ['a**2 - b == 1', 'a - c == 0.5'], lower: [-FREE, 0, 0], minimum: 1 },
  // Powell's example of the Maratos effect, with a heavier and a lighter objective.
  maratos: { objective: '1e4*(a**2 + b**2 - 1) - a', rows: ['a**2 + b**2 == 1'], minimum: -1 },
  circle: { objective: '1e-6*(a**2 + b**2 - 1) - a', rows: ['a**2 + b**2 == 1'], minimum: -1 },
  // The unit vector and the largest eigenvalue in [−1, 1] of diag(1, 2, 3), as in CUTE's EIGMAXA.
  eigenvalue: {
    objective: '-d',
    rows: ['a**2 + b**2 + c**2 == 1', 'a - d*a == 0', '2*b - d*b == 0', '3*c - d*c == 0'],
    lower: -1,
    upper: 1,
    minimum: -1,
  },
  // The form of NIST's BoxBOD, level wherever b is large. It fits exactly at (200, ln 2).
  saturation: {
    objective: '(a*(1 - exp(-b)) - 100)**2 + (a*(1 - exp(-2*b)) - 150)**2 + (a*(1 - exp(-3*b)) - 175)**2',
    minimum: 0,
  },
  // Off the row, L has no minimum for any c. On it the objective falls all the way to a = 2.
  cliff: { objective: 'b**2 - a**3', rows: ['a + b == 1', 'a - b <= 3'], minimum: -7 },
  // The violation has a minimum at 1. Cardano's formula gives the one real root.
  cubic: {
    objective: 'a',
    rows: ['a**3 - 3*a == -3'],
    minimum: -Math.cbrt(1.5 + Math.sqrt(1.25)) - Math.cbrt(1.5 - Math.sqrt(1.25)),
  },
};
