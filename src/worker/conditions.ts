export { conditionsIn, flagsInEnvironment } from '../project/system/node-flags.js';
