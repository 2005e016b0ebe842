// A Direct3D 11 program that draws two triangles into its window, prints its adapter's name, and
// exits with 0 once every pixel of the window is what Direct3D's rules make it.
#include <d3d11.h>
#include <d3dcompiler.h>

#include <array>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <string_view>

namespace {

constexpr int kSide = 64;
constexpr int kMostFrames = 600;
constexpr std::string_view kShaders = R"(
  struct Vertex { float4 position : SV_Position; float4 colour : COLOR; };
  Vertex place(float4 position : POSITION, float4 colour : COLOR) {
    Vertex vertex;
    vertex.position = position;
    vertex.colour = colour;
    return vertex;
  }
  float4 paint(Vertex vertex) : SV_Target { return vertex.colour; })";

struct Vertex {
  std::array<float, 2> position;
  std::array<float, 4> colour;
};
constexpr std::array<float, 4> kRed{1, 0, 0, 1}, kGreen{0, 1, 0, 1}, kBlue{0, 0, 1, 1};
constexpr std::array<Vertex, 6> kVertices{{{{-1, 1}, kRed},
                                           {{0, 1}, kRed},
                                           {{-1, 0}, kRed},
                                           {{1, -1}, kGreen},
                                           {{0, -1}, kGreen},
                                           {{1, 0}, kGreen}}};

// A pixel whose centre lies on an edge belongs to the triangle on its right.
COLORREF expected_colour(int x, int y) {
  if (x + y + 1 < kSide / 2) return RGB(255, 0, 0);
  return x + y + 1 >= kSide * 3 / 2 ? RGB(0, 255, 0) : RGB(0, 0, 255);
}

bool shows_the_picture(HWND window) {
  HDC context = GetDC(window);
  bool right = true;
  for (int i = 0; right && i < kSide * kSide; ++i) {
    right = GetPixel(context, i % kSide, i / kSide) == expected_colour(i % kSide, i / kSide);
  }
  ReleaseDC(window, context);
  return right;
}

void require(HRESULT result, const char* step) {
  if (FAILED(result)) throw std::runtime_error(std::string("cannot ") + step);
}

ID3DBlob* compile(const char* function, const char* profile) {
  ID3DBlob* code = nullptr;
  require(D3DCompile(kShaders.data(), kShaders.size(), nullptr, nullptr, nullptr, function, profile,
                     0, 0, &code, nullptr),
          "compile a shader");
  return code;
}

void bind_triangles(ID3D11Device* device, ID3D11DeviceContext* context) {
  ID3DBlob* place = compile("place", "vs_4_0");
  ID3DBlob* paint = compile("paint", "ps_4_0");
  ID3D11VertexShader* vertex_shader = nullptr;
  ID3D11PixelShader* pixel_shader = nullptr;
  require(device->CreateVertexShader(place->GetBufferPointer(), place->GetBufferSize(), nullptr,
                                     &vertex_shader),
          "make the vertex shader");
  require(device->CreatePixelShader(paint->GetBufferPointer(), paint->GetBufferSize(), nullptr,
                                    &pixel_shader),
          "make the pixel shader");
  const std::array<D3D11_INPUT_ELEMENT_DESC, 2> elements{
      {{"POSITION", 0, DXGI_FORMAT_R32G32_FLOAT, 0, offsetof(Vertex, position)},
       {"COLOR", 0, DXGI_FORMAT_R32G32B32A32_FLOAT, 0, offsetof(Vertex, colour)}}};
  ID3D11InputLayout* layout = nullptr;
  require(device->CreateInputLayout(elements.data(), elements.size(), place->GetBufferPointer(),
                                    place->GetBufferSize(), &layout),
          "make the input layout");
  const D3D11_BUFFER_DESC description{sizeof kVertices, D3D11_USAGE_IMMUTABLE,
                                      D3D11_BIND_VERTEX_BUFFER};
  const D3D11_SUBRESOURCE_DATA content{kVertices.data()};
  ID3D11Buffer* buffer = nullptr;
  require(device->CreateBuffer(&description, &content, &buffer), "make the vertex buffer");

  const UINT stride = sizeof(Vertex), offset = 0;
  const D3D11_VIEWPORT viewport{0, 0, kSide, kSide, 0, 1};
  context->IASetInputLayout(layout);
  context->IASetVertexBuffers(0, 1, &buffer, &stride, &offset);
  context->IASetPrimitiveTopology(D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
  context->VSSetShader(vertex_shader, nullptr, 0);
  context->PSSetShader(pixel_shader, nullptr, 0);
  context->RSSetViewports(1, &viewport);
}

void print_adapter(ID3D11Device* device) {
  IDXGIDevice* as_dxgi = nullptr;
  IDXGIAdapter* adapter = nullptr;
  DXGI_ADAPTER_DESC description{};
  require(device->QueryInterface(IID_PPV_ARGS(&as_dxgi)), "find the DXGI device");
  require(as_dxgi->GetAdapter(&adapter), "find the adapter");
  require(adapter->GetDesc(&description), "describe the adapter");
  std::printf("%ls\n", description.Description);
}

// Nothing is released, so the program also ends with the driver's threads at work.
bool draw(HWND window) {
  const DXGI_SWAP_CHAIN_DESC description{
      .BufferDesc = {.Width = kSide, .Height = kSide, .Format = DXGI_FORMAT_R8G8B8A8_UNORM},
      .SampleDesc = {1, 0},
      .BufferUsage = DXGI_USAGE_RENDER_TARGET_OUTPUT,
      .BufferCount = 2,
      .OutputWindow = window,
      .Windowed = TRUE};
  IDXGISwapChain* swapchain = nullptr;
  ID3D11Device* device = nullptr;
  ID3D11DeviceContext* context = nullptr;
  require(D3D11CreateDeviceAndSwapChain(nullptr, D3D_DRIVER_TYPE_HARDWARE, nullptr, 0, nullptr, 0,
                                        D3D11_SDK_VERSION, &description, &swapchain, &device,
                                        nullptr, &context),
          "make the device");
  print_adapter(device);
  ID3D11Texture2D* image = nullptr;
  ID3D11RenderTargetView* target = nullptr;
  require(swapchain->GetBuffer(0, IID_PPV_ARGS(&image)), "get the back buffer");
  require(device->CreateRenderTargetView(image, nullptr, &target), "make the render target");
  bind_triangles(device, context);
  for (int frame = 0; frame < kMostFrames; ++frame) {
    for (MSG message; PeekMessageW(&message, nullptr, 0, 0, PM_REMOVE);) DispatchMessageW(&message);
    context->OMSetRenderTargets(1, &target, nullptr);
    context->ClearRenderTargetView(target, kBlue.data());
    context->Draw(kVertices.size(), 0);
    require(swapchain->Present(1, 0), "present");
    if (shows_the_picture(window)) return true;
  }
  return false;
}

}  // namespace

int main() {
  SetProcessDPIAware();
  const WNDCLASSW kind{.lpfnWndProc = DefWindowProcW, .lpszClassName = L"picture"};
  RegisterClassW(&kind);
  try {
    if (draw(CreateWindowW(kind.lpszClassName, L"", WS_POPUP | WS_VISIBLE, 0, 0, kSide, kSide,
                           nullptr, nullptr, nullptr, nullptr))) {
      return 0;
    }
    std::fputs("the window never showed the right picture\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  return 1;
}
