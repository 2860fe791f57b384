export { serve } from './run-provisioner';
