export { CheckedUnit } from './checked-unit.fixture';
export { RecordingIo } from './recording-io.fixture';
