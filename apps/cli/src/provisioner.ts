export { serve } from '@belay/provisioner-app';
