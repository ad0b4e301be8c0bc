// Lets threads start from the source, as in the tests. The build compiles thread.ts to a file of this name.
import { register } from 'tsx/esm/api';

register();
export default (await import('./thread.ts')).default;
