export default function run({ options }) {
  if (options === 'crash') process.exit(7);
  return { solved: options };
}
