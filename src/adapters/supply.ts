import { expectScript } from './script/run.js';
import { importsAny, importsModule, TOOLS } from './tools.js';

/** The modules of other tools that a bundle with this code imports, by their names. */
export async function modulesFor(code: string): Promise<Record<string, Record<string, unknown>>> {
  const modules: Record<string, Record<string, unknown>> = {};
  for (const { specifier, scriptExports, load } of TOOLS) {
    if (!importsModule(code, specifier)) continue;
    modules[specifier] = await load(code);
    if (importsAny(code, specifier, scriptExports)) expectScript();
  }
  return modules;
}
