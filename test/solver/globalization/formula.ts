import * as tf from '@tensorflow/tfjs';
import { parseAst } from 'vite';
import { line } from '../support.js';

const OPERATORS = { '+': tf.add, '-': tf.sub, '*': tf.mul, '/': tf.div, '**': tf.pow };
const SIDES = { '==': 'equals', '<=': 'upper', '>=': 'lower' };

function tensorOf(node, unknowns) {
  const of = (operand) => tensorOf(operand, unknowns);
  if (node.type === 'Literal') return tf.scalar(node.value);
  if (node.type === 'Identifier')
    return node.name === 'pi' ? tf.scalar(Math.PI) : unknowns['abcdefgh'.indexOf(node.name)];
  if (node.type === 'UnaryExpression') return of(node.argument).neg();
  if (node.type === 'CallExpression') return tf[node.callee.name](of(node.arguments[0]));
  return OPERATORS[node.operator](of(node.left), of(node.right));
}

function callbackOf(formula) {
  const { expression } = parseAst(formula).body[0];
  return ({ x }) => tensorOf(expression, tf.unstack(x));
}

/** A model from formulas in the unknowns a, b, c, …. Each row compares a formula with a number. */
export function modelOf({ objective, rows = [], lower, upper }, start) {
  return rows.reduce(
    (built, row) => {
      const [formula, relation, bound] = row.split(/ ([=<>]=) /);
      return built.subjectTo(row, callbackOf(formula), { [SIDES[relation]]: Number(bound) });
    },
    line({ start, lower, upper }).minimize(callbackOf(objective)),
  );
}
