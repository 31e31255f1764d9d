export { OWN_RUNTIME } from '../core/runtime.js';
