import * as Plot from '@observablehq/plot';

/** Blue and orange stay apart without colour vision. Every use also has a shape or a label. */
export const [BLUE, ORANGE, GREY] = ['var(--blue)', 'var(--orange)', 'var(--grey)'];

/** Adds a captioned plot to `parent`, as wide as the room that it is given. */
export function addFigure(parent: Element, caption: string, options: () => Plot.PlotOptions): void {
  const figure = parent.appendChild(document.createElement('figure'));
  figure.appendChild(document.createElement('figcaption')).textContent = caption;
  let drawnWidth = 0;
  let plot: Element | undefined;
  const draw = () => {
    const width = figure.clientWidth;
    if (width === 0 || width === drawnWidth) return;
    drawnWidth = width;
    plot?.remove();
    const shared = {
      width,
      height: 210,
      marginLeft: 62,
      marginRight: 28,
      marginBottom: 38,
      ariaLabel: caption,
      style: { fontSize: '12px' },
    };
    plot = figure.appendChild(Plot.plot({ ...shared, ...options() }));
  };
  // Only what is in sight is drawn, so a page of a thousand benchmarks opens as quickly as one of ten.
  let inSight = false;
  new IntersectionObserver(
    (entries) => {
      inSight = entries.some(({ isIntersecting }) => isIntersecting);
      if (inSight) draw();
    },
    { rootMargin: '1000px' },
  ).observe(figure);
  addEventListener('resize', () => inSight && draw());
}
