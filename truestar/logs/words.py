"""What the words in a column's name are about, in the languages that exports come in."""

# ruff: noqa: RUF001
import functools
import re
import unicodedata

_VOCABULARY = {
    "person": """user reviewer rater customer member buyer consumer shopper purchaser traveler traveller
        benutzer nutzer kunde käufer rezensent bewerter utilisateur acheteur usuario cliente comprador utente gebruiker
        klant użytkownik użytkownika klient klienta användare kund kullanıcı müşteri
        пользователь пользователя клиент покупатель 用户 用戶 会员 买家 顾客 评论者 评论人 ユーザー 投稿者 会員
        사용자 작성자 회원 고객""",
    # These may also be somebody else, such as the author of a book.
    "author": """author account client guest profile visitor critic poster commenter reader listener viewer student
        learner patient rider passenger subscriber respondent
        autor auteur autore verfasser автор 作者""",
    "thing": """item product movie business book listing app application package game film anime recipe hotel restaurant
        place course article song album company firm drug property post offering reviewable rateable ratable
        produkt artikel unternehmen produit
        établissement producto artículo película produto prodotto ürün товар товара 商品 产品 製品 电影 상품 제품""",
    "venue": "location store shop branch driver doctor filiale 店铺 店舗",
    "review": """review comment feedback rezension kommentar avis commentaire reseña opinión comentario recensione
        opinia opinii yorum отзыв отзыва 评论 评价 レビュー 口コミ 리뷰""",
    "rating": """rating score star grade bewertung sterne note notation étoile puntuación calificación valoración
        estrella nota avaliação estrela voto valutazione punteggio stelle beoordeling waardering sterren cijfer ocena
        betyg puan оценка рейтинг 评分 評分 星级 打分 評価 평점 별점""",
    "overall": "overall general gesamt global globale",
    "own": "my your meine",
    "id": "id uid uuid guid key no nr number code ref nummer numéro código codice артикул 编号 番号 번호 아이디",
    "product code": "asin sku isbn ean upc gtin",
    "email": "email mail courriel correo почта 邮箱 メール 이메일",
    "link": "url uri link href",
    "name": """name nick nickname login handle slug title pseudo nom nombre nome naam nazwa namn adı titel titre título
        имя название 名 名称 昵称 이름""",
    "time": """time date datetime timestamp tstamp stamp ts dt epoch datum zeit uhrzeit zeitpunkt heure fecha hora data
        ora tijd tarih tarihi дата время 时间 時間 日期 日時 日付 投稿日 날짜 작성일 등록일""",
    "created": """created creation create submitted submit submission posted published publish written reviewed rated
        erstellt créé publié creado publicado""",
    "updated": "updated update modified edited last geändert",
    "utc": "utc gmt",
    "visit": "order purchase purchased stay stayed visit visited travel trip experience watched read bestell commande",
    # What is said about a review or an account, or by somebody else.
    "aside": """reply replied response responded answer answered owner developer merchant seller moderator moderated
        helpful helpfulness useful funny sentiment spam verified is has birth birthday born dob joined join registered
        registration signup since release released launch scraped scrape scraping crawled crawl fetched exported export
        imported deleted expires shipped delivered delivery antwort réponse respuesta resposta ответ 回复 返信""",
    "detail": "content body message summary device language locale country city version status source type category",
    "amount": """average avg mean total count num sum max min best worst weighted aggregate distribution anzahl
        durchschnitt moyenne promedio media média 平均 평균""",
    "filler": """of the and at on label value text display full first public external unique address numeric unix ms
        millis seconds iso de del du do da di der des am le""",
}
_PHRASES = (
    (r"\b(?:reviewed|rated|posted|written|submitted|created) by\b", "reviewer"),
    (r"\b(?:number|no) of\b", "count"),
    (r"\bsince epoch\b", "epoch"),
    (r"\be mail\b", "email"),
)
_DECORATION = re.compile(r"\(.*\)|\[.*\]|(?:__|\.)[A-Za-z]$")  # a remark, or a letter that tells the type
_ENDINGS = ("id", "time")  # have their meaning after an unknown stem too, as in steamid and ctime
_UNSPACED = re.compile(r"[\u1100-\u11ff\u3040-\u9fff]")  # Korean, Japanese and Chinese, which join their words
_JOINTS = ("", "s", "n", "es", "en")  # plurals, and the links in a German compound
_LONGEST = 200

UNKNOWN = "?"


def _folded(text: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(letter)
    )


_MEANINGS = {_folded(word): meaning for meaning, words in _VOCABULARY.items() for word in words.split()}
_LONGEST_WORD = max(map(len, _MEANINGS))


@functools.lru_cache(maxsize=4096)
def meanings(name: str) -> tuple[str, ...]:
    """What each word of a name is about, in order.

    >>> meanings("comment_author_email"), meanings("Bewertungsdatum"), meanings("App Version Code")
    (('review', 'author', 'email'), ('rating', 'time'), ('thing', 'detail', 'id'))
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _DECORATION.sub("", name[:_LONGEST]))
    text = re.sub(r"[\W_]+", " ", _folded(spaced))
    for phrase, word in _PHRASES:
        text = re.sub(phrase, word, text)
    return tuple(meaning for token in text.split() for meaning in _of_word(token) if meaning != "filler")


def _of_word(word: str) -> tuple[str, ...]:
    return _of_compound(word) or (next(filter(word.endswith, _ENDINGS), UNKNOWN),)


@functools.lru_cache(maxsize=4096)
def _of_compound(word: str) -> tuple[str, ...]:
    """The meanings of the known words that it is made of; none if anything is left over."""
    for end in range(min(len(word), _LONGEST_WORD), 0, -1):
        if meaning := _MEANINGS.get(word[:end]):
            for rest in (word[end:].removeprefix(joint) for joint in _JOINTS):
                if not rest or _of_compound(rest):
                    return (meaning, *_of_compound(rest))
    if _UNSPACED.match(word):
        return (UNKNOWN, *_of_compound(word[1:]))
    return ()
