"""Reading a PDF back with PDFium, which shares no code with the program that wrote it."""

import pypdfium2


def pages_of(content):
    """Each page's text, with single spaces for all white space."""
    return [
        " ".join(page.get_textpage().get_text_bounded().split()) for page in pypdfium2.PdfDocument(content)
    ]


def text_of(content):
    return " ".join(pages_of(content))


def size_of(content):
    return tuple(round(side) for side in pypdfium2.PdfDocument(content)[0].get_size())


def pictures_of(content):
    return [
        part.get_bitmap().to_pil().convert("RGB")
        for page in pypdfium2.PdfDocument(content)
        for part in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
    ]


def pages_inked_in_the_margin(content):
    """The pages with anything within half an inch of a side, or a quarter of the top or foot."""
    inked = []
    for number, page in enumerate(pypdfium2.PdfDocument(content), 1):
        picture = page.render(scale=0.5).to_pil().convert("L")
        picture.paste(255, (18, 9, picture.width - 18, picture.height - 9))
        if picture.getextrema()[0] < 250:
            inked.append(number)
    return inked
