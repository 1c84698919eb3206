// Connects each explorer's sliders to the frames that the build computed.
for (const box of document.querySelectorAll(".bh-explorer")) {
  const { frames, texts, interval } = JSON.parse(box.dataset.explorer);
  const sliders = [...box.querySelectorAll("input")];
  const outputs = box.querySelectorAll("output");

  const update = () => {
    let frame = 0;
    sliders.forEach((slider, i) => {
      frame = frame * texts[i].length + slider.valueAsNumber;
      outputs[i].textContent = texts[i][slider.valueAsNumber];
      slider.setAttribute("aria-valuetext", outputs[i].textContent);
    });
    [box.querySelector("img").src, box.querySelector("p").textContent] = frames[frame];
  };

  for (const slider of sliders) {
    slider.disabled = false;
    slider.addEventListener("input", update);
    const button = slider.closest(".bh-control").querySelector("button");
    if (!button) continue;
    let timer = null;
    const step = () => {
      slider.value = (slider.valueAsNumber + 1) % (Number(slider.max) + 1);
      update();
    };
    button.disabled = false;
    button.addEventListener("click", () => {
      clearInterval(timer);
      timer = timer ? null : setInterval(step, interval);
      button.textContent = timer ? "Pause" : "Play";
      // A screen reader should not announce every frame.
      box.querySelector("p").setAttribute("aria-live", timer ? "off" : "polite");
    });
  }
  update();
}
