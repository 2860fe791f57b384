import { render } from 'preact';
import { Console } from './console';
import { returnToView } from './sign-in';

returnToView();
render(<Console />, document.body);
