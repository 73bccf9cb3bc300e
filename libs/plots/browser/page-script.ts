/** The script of a page that stands alone. */
import { drawFigures } from './draw.js';

drawFigures(document);
