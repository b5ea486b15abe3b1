import '@xterm/xterm/css/xterm.css';
import 'uplot/dist/uPlot.min.css';
import './styles/theme.css';
import './styles/layout.css';
import './styles/parts.css';
import { render } from 'preact';
import { App } from './frame/app';

render(<App />, document.body);
