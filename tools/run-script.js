// Runs a TypeScript program of the workspace: `node tools/run-script.js FILE ARGUMENTS...`.
import { pathToFileURL } from 'node:url';
import { bundleScript } from './bundle-script.js';

const [entry] = process.argv.splice(2, 1);
await import(pathToFileURL(await bundleScript(entry)).href);
