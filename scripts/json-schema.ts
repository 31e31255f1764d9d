import { toJsonSchema } from '@valibot/to-json-schema';
import { configSchema } from '../src/project/config.js';

/** The settings file's schema for editors. `npm run schema` writes it to docs/; the command never loads it. */
export const jsonSchema = {
  title: '.benchrc.json',
  allowComments: true,
  allowTrailingCommas: true,
  ...toJsonSchema(configSchema, { errorMode: 'ignore' }),
};
