import { runGuard } from './guard-process';

runGuard();
process.exit();
